"""Searchers against each other, on the same problems."""
