"""The model proposes, the simulator decides, and a fresh run confirms."""
