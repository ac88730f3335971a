"""Scripts that rewrite `results/`. Run one with `python -m experiments.NAME`."""
