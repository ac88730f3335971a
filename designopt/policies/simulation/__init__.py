"""One event simulator for every queue whose jobs can expire."""
