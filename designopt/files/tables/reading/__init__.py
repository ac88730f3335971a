"""From a function table to a switch problem's data."""
