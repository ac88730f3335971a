"""Interpolation at Chebyshev points."""

import numpy as np
from numpy.polynomial import chebyshev

from designopt.core.arrays import Floats


def interpolation(degree: int) -> tuple[Floats, Floats]:
    """Nodes from −1 up to 1, and the matrix that turns values there into coefficients."""
    nodes = chebyshev.chebpts2(degree + 1)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, degree)).astype(float)


def series_at(points: Floats, coefficients: Floats) -> Floats:
    """Each point's own series, whose coefficients lie along the last axis."""
    degree = coefficients.shape[-1] - 1
    return (chebyshev.chebvander(points, degree) * coefficients).sum(axis=-1)
