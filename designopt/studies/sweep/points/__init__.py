"""A sweep's points, read from a user's table."""
