"""The running process: its cores, Ctrl-C and progress."""
