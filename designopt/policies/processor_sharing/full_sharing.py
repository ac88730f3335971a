"""Every job present is served. Equation numbers are the paper's."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from designopt.core.arrays import Floats
from designopt.policies.processor_sharing.counts import Counts


class Asymptote(NamedTuple):
    """For long jobs, per unit of time (ξ, σ²) and per unit of work (α, β²)."""

    gain: float
    gain_variance: float
    slowdown: float
    response_variance: float

    @classmethod
    def of(cls, gain: float, gain_variance: float) -> "Asymptote":
        return cls(gain, gain_variance, 1 / gain, gain_variance / gain**3)  # (3.17)


def slowdown(counts: Counts) -> float:
    """α (2.7): the mean response to a job of work t is exactly αt, whatever the law of the rest."""
    return float(counts.on_arrival @ (1 / counts.shares))


def variances(counts: Counts, sizes: Floats) -> Floats:
    """Var R(t).

    Against the tagged job's work, the count is a reversible chain that starts in its stationary law
    q, and R(t) is the integral of 1/f. Its variance is a sum over the chain's modes, which avoids
    the difference of two terms of order t².
    """
    present = np.arange(1, len(counts.shares) + 1)
    up = counts.births / counts.shares
    down = counts.deaths * (present - 1) / present / counts.shares
    rates, modes = eigh_tridiagonal(up + down, -np.sqrt(up[:-1] * down[1:]))
    weights = (np.sqrt(counts.on_arrival) * (1 / counts.shares - slowdown(counts)) @ modes) ** 2
    decays = np.outer(sizes, rates[1:]).clip(min=0)  # the first mode is the constant
    kept = np.maximum(decays, 1e-4)
    memory = np.where(decays < 1e-4, 1 - decays / 3, 2 * (kept + np.expm1(-kept)) / kept**2)
    return sizes**2 * (memory @ weights[1:])


def normal(counts: Counts) -> Asymptote:
    """(3.10) to (3.17), with σ² as a sum over the cuts of the chain."""
    stationary = counts.on_arrival / counts.shares / slowdown(counts)
    gain = 1 / slowdown(counts)
    excess = stationary * (counts.shares - gain)
    # Each partial sum is taken from the nearer end, as it cancels beyond the mode.
    from_left, from_right = excess.cumsum()[:-1], -excess[::-1].cumsum()[::-1][1:]
    flows = np.where(np.arange(len(from_left)) < stationary.argmax(), from_left, from_right)
    crossings = (stationary * counts.births)[:-1]
    seen = crossings > 1e-290
    return Asymptote.of(gain, 2 * float((flows[seen] ** 2 / crossings[seen]).sum()))


def heavy_traffic(queue: float, submit_rate: float, mean_work: float) -> Asymptote:
    """(4.9), corrected, for a mean count of `queue` = N − μ/λ."""
    return Asymptote.of(1 / queue, 2 / (mean_work * submit_rate**2 * queue**4))
