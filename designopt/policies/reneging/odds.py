"""Served against lost as a pair of logarithms, so that neither is found by subtraction."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from designopt.core.arrays import Floats
from designopt.core.numerics.quadrature import doubling, edges_within, gauss

# Below e to the minus this, a share is smaller than any double.
_DEPTH = 760


class Odds(NamedTuple):
    log_served: float
    log_lost: float
    error: float = 0.0  # relative, where a formula is solved on a grid

    @classmethod
    def of(cls, served: float, lost: float) -> "Odds":
        return cls(log(served), log(lost))

    @property
    def log_ratio(self) -> float:
        return float(np.clip(self.log_served - self.log_lost, -1e6, 1e6))

    @property
    def served(self) -> float:
        return float(expit(self.log_ratio))

    @property
    def lost(self) -> float:
        return float(expit(-self.log_ratio))


def log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def log_sum(logs: Floats, weights: ArrayLike = 1.0) -> float:
    """log Σ weight · e^log, for weights that are not negative."""
    with np.errstate(divide="ignore"):
        terms = logs + np.log(weights)
    top = float(terms.max(initial=-np.inf))
    return top + math.log(np.exp(terms - top).sum()) if math.isfinite(top) else top


def around_peak(
    exponent: Callable[[Floats], Floats],
    peak: float,
    end: float,
    finest: float,
    marks: Sequence[float] | Floats = (),
) -> tuple[Floats, Floats]:
    """Nodes on [0, end] for integrals of e^exponent, and the logarithms of their weighted terms.

    The exponent is concave. Panels widen away from its peak and from 0, and are cut again wherever
    it has fallen by a further 5, since a factor may move the mass far down its slope.
    """
    steps = doubling(min(finest, end), end, per_doubling=2)
    coarse = edges_within(0, end, steps, peak - steps, peak, peak + steps)
    values = np.maximum(exponent(coarse), -1e300)
    top = int(values.argmax())
    falls = values[top] - np.arange(5, _DEPTH, 5)
    left = np.interp(falls, values[: top + 1], coarse[: top + 1])
    right = np.interp(falls, values[top:][::-1], coarse[top:][::-1])
    edges = edges_within(left[-1], right[-1], coarse, left, right, marks)
    if len(edges) < 2:  # narrower than the spacing of doubles
        return edges, values[top : top + 1] + math.log(np.spacing(edges[0]))
    nodes, weights = gauss(edges[:-1], edges[1:])
    with np.errstate(divide="ignore"):
        return nodes.ravel(), (exponent(nodes) + np.log(weights)).ravel()
