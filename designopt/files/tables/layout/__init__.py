"""Where things are in a function table: its settings, its header and its rows."""
