"""Probability laws of times, as problem files give them."""
