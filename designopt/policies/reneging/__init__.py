"""Queues whose customers give up (Bocquet 2005)."""
