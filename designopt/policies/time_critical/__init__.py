"""Time-critical tasks on one server (Gaver, Jacobs and Samorodnitsky 2003)."""
