"""ψ for several types of task that share one first-come-first-served queue."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import brentq
from scipy.special import logsumexp

from designopt.core.arrays import Floats
from designopt.core.numerics.chebyshev import interpolation, series_at
from designopt.policies.time_critical.starting import exact_series, too_patient

DEGREE = 14
MOST_PANELS = 5_000
_NODES, _TO_COEFFICIENTS = interpolation(DEGREE)


class Mix(NamedTuple):
    """Arrays by type."""

    rates: Floats  # λ
    expiries: Floats  # θ
    loads: Floats  # ρ
    offered: Callable[[Floats], Floats]  # λ g(s), with the types along a new last axis


def exact(mix: Mix) -> Floats:
    """ψ_j = S(θ_j)/(1 + Σ ρ_i S(θ_i)), from (A3-5).

    S(s) is the transform of the workload over the idle probability. It obeys
    S(s) = 1 + Σ λ_k g_k(s) S(s + θ_k), whose expansion has a term for every sequence of types.
    Solving for log S as a smooth function instead costs next to nothing more per type.
    """
    if np.ptp(mix.expiries) == 0:
        shared = exact_series(
            lambda _, points: mix.offered(points).sum(axis=-1)[None],
            mix.loads.sum(keepdims=True),
            mix.expiries[0],
        )
        return np.repeat(shared, len(mix.rates))
    transform = _LogTransform(mix)
    logs = transform.at(mix.expiries)
    total = logsumexp(np.append(logs, -transform.origin), b=np.append(mix.loads, 1))
    return np.minimum(np.exp(logs - total), 1)


class _LogTransform:
    """log S as Chebyshev pieces in log s, found by collocation from large s down to the least θ."""

    def __init__(self, mix: Mix) -> None:
        self._mix = mix
        # This far out, S(s + θ) is S(s) to 12 digits; the first piece holds that constant.
        start = 1e6 * max(mix.rates.sum(), mix.expiries.max())
        # Values are kept relative to that at the last edge, as log S can be huge in overload.
        self.origin = -float(np.log1p(-mix.offered(np.array([start])).sum()))
        self._edges = [np.log(start) + 10, np.log(start)]
        self._pieces = np.zeros((1, DEGREE + 1))
        self._slope = 0.0
        width, end = 1.0, np.log(mix.expiries.min())
        for _ in range(MOST_PANELS):
            if self._edges[-1] <= end:
                return
            width *= 1.5 if self._add_piece(width) else 0.4
            width = min(width, 2.0)
        raise too_patient()

    def at(self, points: Floats) -> Floats:
        """log S less `origin`."""
        edges, logs = np.array(self._edges), np.log(points)
        piece = np.clip(np.searchsorted(-edges, -logs) - 1, 0, len(self._pieces) - 1)
        within = 2 * (logs - edges[piece + 1]) / (edges[piece] - edges[piece + 1]) - 1
        return series_at(within, self._pieces[piece])

    def _add_piece(self, width: float) -> bool:
        """Solve the next piece by Newton's method. False if it is too wide to be accurate."""
        mix, right = self._mix, self._edges[-1]
        points = np.exp(right + width * (_NODES[:-1] - 1) / 2)
        shifted = _NODES[:-1, None] + 2 * np.log1p(mix.expiries / points[:, None]) / width
        inside = shifted < 1
        known = np.where(
            inside, 0, self.at(np.maximum(points[:, None] + mix.expiries, np.exp(right)))
        )
        known += np.log(mix.offered(points))
        # The value at the right edge is 0, so its column drops out.
        basis = chebyshev.chebvander(np.minimum(shifted, 1), DEGREE) @ _TO_COEFFICIENTS[:, :-1]
        basis[~inside] = 0
        values = self._slope * (points / np.exp(right) - 1)
        tolerance = 1e-11
        if self.origin > 5:
            # Rounding in the equation is magnified by the number of shifts that span the piece.
            tolerance += 2e-15 * min(width * points[-1] / mix.expiries.min(), 1e10)
        for _ in range(25):
            terms = np.column_stack([known + basis @ values, np.full(DEGREE, -self.origin)])
            largest = terms.max(axis=1, keepdims=True)
            weights = np.exp(terms - largest)
            sums = weights.sum(axis=1, keepdims=True)
            jacobian = np.eye(DEGREE) - np.einsum("ik,ikj->ij", (weights / sums)[:, :-1], basis)
            step = np.linalg.solve(jacobian, (largest + np.log(sums)).ravel() - values)
            values = values + step
            if np.abs(step).max() <= tolerance * (1 + np.abs(values).max()):
                break
        else:
            return False
        piece = _TO_COEFFICIENTS[:, :-1] @ values
        if np.abs(piece[-2:]).max() > tolerance * (1 + np.abs(values).max()):
            return False
        self._edges.append(right - width)
        self._pieces = np.vstack([self._pieces, piece])
        self._pieces[:, 0] -= values[0]
        self.origin += values[0]
        self._slope = 2 * chebyshev.chebval(-1, chebyshev.chebder(piece)) / width
        return True


def self_thinning(mix: Mix) -> Floats:
    """(A3-7), (A3-8): an M/G/1 queue whose arrivals are thinned by the overall chance to start."""
    return _thinned(mix, np.ones(len(mix.rates)))[1]


def busy_period(mix: Mix) -> Floats:
    """(A3-11) to (A3-17), corrected: only the arrivals during a busy period are thinned."""
    load = mix.loads.sum()
    kept, when_busy = _thinned(mix, mix.offered(mix.expiries).sum(axis=-1) / load)
    return (1 - kept * load + load * when_busy) / (1 + load * (1 - kept))


def _thinned(mix: Mix, factors: Floats) -> tuple[float, Floats]:
    """The p that equals the mean of factor_j (1 − pρ)/(1 − p G(θ_j)), and those terms."""
    load, totals = mix.loads.sum(), mix.offered(mix.expiries).sum(axis=-1)
    totals = np.minimum(totals, load * (1 - 1e-15))

    def chances(kept: float) -> Floats:
        return factors * max(1 - kept * load, 0) / (1 - kept * totals)

    shares = mix.rates / mix.rates.sum()
    top = min(1 / load, 1 + 1e-12)
    kept = brentq(lambda p: shares @ chances(p) - p, 0, top, xtol=1e-300, rtol=1e-15, maxiter=500)
    return kept, np.minimum(chances(kept), 1)
