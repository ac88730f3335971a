"""Compiling with numba: the decorators and their disk cache."""
