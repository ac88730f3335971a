"""One module for each paper. Its `section()` gives the paragraphs of that paper's tables."""
