"""Integration, one-dimensional search, and CP-SAT's settings."""
