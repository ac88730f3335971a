"""From a switch problem's data to a function table."""
