"""Klimov's work equations: the index order and the lower bound."""
