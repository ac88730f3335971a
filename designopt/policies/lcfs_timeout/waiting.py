"""The density w of the wait of a job that finds every server busy, in the units of `ballot`."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import i1e

from designopt.core.arrays import Floats
from designopt.core.laws.base import Distribution
from designopt.core.numerics.chebyshev import interpolation, series_at
from designopt.policies.lcfs_timeout.ballot import has_closed_form, split_at

DEGREE = 12
MOST_HALVINGS, MOST_CORNERS = 6, 400
SMOOTH_FROM = 50
# Beyond this time less than 1e-10 of the mass is left, even at full load.
LONGEST = 1e21
_NODES, _TO_COEFFICIENTS = interpolation(DEGREE)


def _tolerance_for(service: Distribution) -> float:
    """About the accuracy of the values that the polynomials pass through."""
    if has_closed_form(service):
        return 1e-10
    return 1e-6 if service.atoms() else 2e-9


class Waiting:
    """Exact for exponential service; otherwise the slope of polynomials through r."""

    def __init__(self, load: float, service: Distribution) -> None:
        self._load, self._service = load, service
        self._is_exponential = bool(service.exponential_mean())
        self._step = service.step() or 0.0
        self._tolerance = _tolerance_for(service)
        self._scale = 1 / (1 + load)  # the width of w's peak at 0
        self._edges = [0.0]
        self._slopes: list[Floats] = []
        self._is_complete = False

    def edges(self, end: float) -> Floats:
        """Panels on which w is smooth, up to `end` or to where no mass is left."""
        while self._edges[-1] < min(end, LONGEST) and not self._is_complete:
            start = self._edges[-1]
            if start == 0:
                stop = 1e-7 * self._scale
            elif self._is_exponential or self._scale / 20 <= start < SMOOTH_FROM:
                stop = 2 * start
            else:
                stop = 4 * start
            # w jumps at the multiples of a discrete law's step; small steps make small jumps.
            if self._step > 0.02 and start < MOST_CORNERS * self._step:
                stop = min(stop, self._step * (math.floor(start / self._step + 1e-9) + 1))
            if self._is_exponential:
                self._edges.append(stop)
                self._is_complete = stop * (1 - math.sqrt(self._load)) ** 2 > 750
            else:
                # Far out r is smooth, and what is left to chase is the lattice's noise.
                self._add_pieces(start, stop, MOST_HALVINGS if start < SMOOTH_FROM else 0)
        return np.array(self._edges)

    def density(self, times: Floats) -> Floats:
        """For times within `edges`."""
        if self._is_exponential:  # equations [13] and [17], with the Bessel function scaled
            root = math.sqrt(self._load)
            return i1e(2 * root * times) * np.exp(-times * (1 - root) ** 2) / (root * times)
        edges = np.array(self._edges)
        piece = np.clip(np.searchsorted(edges, times) - 1, 0, len(self._slopes) - 1)
        within = 2 * (times - edges[piece]) / np.diff(edges)[piece] - 1
        return series_at(within, np.array(self._slopes)[piece])

    def _add_pieces(self, start: float, stop: float, halvings: int) -> None:
        times = start + (stop - start) * (_NODES + 1) / 2
        values = [split_at(self._load, self._service, time).starts for time in times]
        coefficients, most = _TO_COEFFICIENTS @ values, min(1, 1 / self._load)
        if halvings and np.abs(coefficients[-2:]).max() > self._tolerance * most:
            self._add_pieces(start, (start + stop) / 2, halvings - 1)
            self._add_pieces((start + stop) / 2, stop, halvings - 1)
            return
        self._edges.append(stop)
        self._slopes.append(
            np.asarray(chebyshev.chebder(coefficients, scl=2 / (stop - start)), float)
        )
        self._is_complete = values[-1] >= most * (1 - self._tolerance)
