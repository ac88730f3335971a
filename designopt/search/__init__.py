"""Searchers over task groupings and priorities."""
