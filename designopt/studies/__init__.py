"""Many runs at once: plan them, run them, store them, and sum them up."""
