"""Hard deadlines: a bound on every sojourn, and the verdicts that follow."""
