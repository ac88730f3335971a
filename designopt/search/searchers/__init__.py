"""One file for each searcher, and their table."""
