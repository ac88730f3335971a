"""Files of measurements: lists of times, and logs with several columns."""
