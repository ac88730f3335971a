"""Gauss–Legendre sums over panels that the caller places.

Adaptive routines miss integrands far narrower than their range, and cannot share one set of
nodes among many integrals.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats

Integrand = Callable[[Floats], Floats]


def gauss(starts: Floats, ends: Floats, order: int = 12) -> tuple[Floats, Floats]:
    """Nodes and weights, with a new last axis for those of one panel."""
    nodes, weights = _legendre(order)
    half = (ends - starts)[..., None] / 2
    return starts[..., None] + half * (nodes + 1), half * weights


@cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)


def doubling(first: float, last: float, per_doubling: float = 1) -> Floats:
    """Points in geometric progression from `first` to `last`."""
    doublings = max(math.log2(last) - math.log2(first), 0)
    return np.geomspace(first, last, 2 + int(per_doubling * doublings))


def edges_within(start: float, end: float, *points: ArrayLike) -> Floats:
    """Sorted panel edges from `start` to `end`, through those of `points` that lie between."""
    edges = np.unique(np.hstack([start, end, *points]))
    return edges[(start <= edges) & (edges <= end)]


def running_integral(integrand: Integrand, edges: Floats) -> Integrand:
    """The integral from the first edge, as a function of its upper limit."""

    def between(starts: Floats, ends: Floats) -> Floats:
        nodes, weights = gauss(starts, ends)
        return (integrand(nodes) * weights).sum(axis=-1)

    totals = np.append(0, between(edges[:-1], edges[1:]).cumsum())

    def up_to(limits: Floats) -> Floats:
        panel = np.maximum(np.searchsorted(edges, limits, side="right") - 1, 0)
        return totals[panel] + between(edges[panel], np.asarray(limits))

    return up_to
