"""One processor, several kinds of job, each a tree of functions (Martens 1996)."""
