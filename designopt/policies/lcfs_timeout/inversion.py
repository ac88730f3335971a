"""r(t) at long times, from its transform [5], in the units of `ballot`.

There a lattice would be coarser than the service times, and a heavy tail keeps the arriving work
far from normal. But r is smooth, so the Gaver–Stehfest sum over real arguments inverts it.
"""

import math

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.laws.base import Distribution

HALF_THE_TERMS = 6  # more terms would amplify rounding beyond 1e-8
MOST_SECANT_STEPS = 100


def _stehfest_weights(half: int) -> Floats:
    weights = np.zeros(2 * half)
    for j in range(1, half + 1):
        common = j ** (half + 1) * math.comb(half, j) * math.comb(2 * j, j) / math.factorial(half)
        for k in range(j, 2 * j + 1):
            weights[k - 1] += (-1) ** (half + k) * common * math.comb(j, k - j) / k
    return weights


_WEIGHTS = _stehfest_weights(HALF_THE_TERMS)


def starts_by(load: float, service: Distribution, time: float) -> float:
    """The transform of the wait is g(θ), where θ(1 − ρg(θ)) = s and g is `discounted_tail`."""
    arguments = np.arange(1, len(_WEIGHTS) + 1) * math.log(2) / time
    transform = service.discounted_tail(_roots(load, service, arguments))
    # The weights add up to 1, but for a rounding error that this keeps from the result.
    return float(transform[0] + _WEIGHTS @ (transform - transform[0]))


def _roots(load: float, service: Distribution, arguments: Floats) -> Floats:
    """The function is convex, so secants from above the root descend to it."""

    def excess(rates: Floats) -> Floats:
        return rates * (1 - load * service.discounted_tail(rates)) - arguments

    before, roots = 2 * (arguments + load), arguments + load
    excess_before = excess(before)
    for _ in range(MOST_SECANT_STEPS):
        excess_now = excess(roots)
        fall = excess_before - excess_now
        is_moving = (excess_now > 2e-16 * roots) & (fall > 0)
        if not is_moving.any():
            break
        step = excess_now * (before - roots) / np.where(is_moving, fall, np.inf)
        before, excess_before, roots = roots, excess_now, np.maximum(roots - step, arguments)
    return roots
