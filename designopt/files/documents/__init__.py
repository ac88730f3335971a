"""A problem's file as a whole: its format, what saving keeps of it, and its new bytes."""
