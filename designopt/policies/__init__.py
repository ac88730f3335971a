"""Optimisers for queues whose jobs have deadlines or share a processor."""
