"""Random draws that the simulators share."""

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints


def choose(cumulative_rates: Floats, size: int, rng: Generator) -> Ints:
    """Indices drawn in proportion to the rates."""
    points = rng.random(size) * cumulative_rates[-1]
    if len(cumulative_rates) > 8:
        return np.searchsorted(cumulative_rates[:-1], points)
    # Comparing with a few rates is several times faster than a search that cannot be predicted.
    return (points > cumulative_rates[:-1, None]).sum(axis=0)
