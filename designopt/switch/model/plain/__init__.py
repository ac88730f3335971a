"""The sojourn equations in NumPy, written to be read."""
