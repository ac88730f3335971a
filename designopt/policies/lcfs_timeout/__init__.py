"""Last come, first served with a time-out (Chang 1991)."""
