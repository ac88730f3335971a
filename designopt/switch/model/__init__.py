"""Mean delays by formula: the plain equations, and the tuned evaluator."""
