"""Files of arrival times, which may have millions of lines."""
