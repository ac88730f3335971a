"""One server, any service law, and a fixed limit T (sections 5 and 6).

K is the distribution of the workload below T over the idle probability. It solves
K(x) = 1 + λ ∫ K(x − y)(1 − B(y)) dy. Everything here adds positive terms only, so that tiny losses
keep their digits; the paper's alternating sums and root expansions do not.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from designopt.core.arrays import Floats
from designopt.core.compiling.decorators import compiled
from designopt.core.laws.base import Distribution
from designopt.core.laws.discrete import Deterministic
from designopt.core.numerics.quadrature import doubling, edges_within, gauss
from designopt.core.numerics.scalar import crossing, value_at
from designopt.policies.problem import no_formula
from designopt.policies.reneging.odds import Odds, log, log_sum

FEWEST_CELLS, MOST_CELLS = 256, 2048  # in the coarsest of three grids
LONGEST_CONSTANT_LIMIT = 2e6


def growth_rate(rate: float, service: Distribution) -> float:
    """In overload K grows like e^(θx), where λ g(θ) = 1. Otherwise 0."""

    def shortfall(theta: float) -> float:
        return 1 - rate * value_at(service.discounted_tail, theta)

    if rate * service.expectation() <= 1:
        return 0.0
    return crossing(shortfall, rate, 1e-12 * rate, 2 * rate) or 0.0


def constant_service(load: float, limit: float, limit_on: str) -> Odds:
    """Time is in service times. The recursion steps through whole ones."""
    if limit_on == "admission":
        limit -= 1
    if limit < (1 if limit_on == "hold" else 0):
        return Odds.of(0, 1)
    tilt = growth_rate(load, Deterministic(mean=1))
    # Beyond this a longer limit changes no digit, or the loss is below the smallest double.
    limit = min(limit, 2 + 100 / tilt if tilt else 2 + 400 / max(1 - load, 1e-12))
    if limit > LONGEST_CONSTANT_LIMIT:
        raise no_formula("so long a limit this close to full load", "patience")
    size = math.floor(limit) + 1
    lags = np.arange(1, 200 if not tilt else size + 1)
    with np.errstate(divide="ignore"):
        weights = np.exp(load + np.log(gammainc(lags + 1, load)) - tilt * lags)
    weights = np.append(0, weights[:400])
    impulse = np.zeros(size)
    impulse[0] = 1

    def logs_of(forcing: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(renewal(forcing, weights, np.zeros(size))) + tilt * np.arange(size)

    log_steps = load + logs_of(impulse)  # d₁, d₂, ...
    log_totals = np.logaddexp.accumulate(log_steps)
    behind = np.arange(size + 200)  # j, for the term of index n + 1 − j
    log_chances = xlogy(behind, load * (size - limit)) - load * (size - limit) - gammaln(behind + 1)

    def mixed(logs: Floats) -> float:
        return log_sum(logs[::-1] + log_chances[: len(logs)])

    if limit_on == "hold":
        return Odds(mixed(log_totals[:-1]), mixed(log_steps))
    served = mixed(log_totals)
    if load >= 1:
        return Odds(served, np.logaddexp(0, log(load - 1) + served))
    later_weights = weights[::-1].cumsum()[::-1][1:]
    from_start = np.append(later_weights, np.zeros(size))[:size]  # R_n = 1, n ≤ 0
    return Odds(served, mixed(np.append(np.zeros(200), logs_of(from_start))))


def general_service(rate: float, service: Distribution, limit: float, limit_on: str) -> Odds:
    """Three grids, each twice as fine as the last, and Richardson's extrapolation."""
    if growth := growth_rate(rate, service):  # the workload then keeps close to the limit
        reach = 60 / growth
        if limit_on == "admission":
            reach += 10 * service.typical()
        limit = min(limit, reach)
    cells = int(
        np.clip(12 * limit * max(rate, 1 / service.expectation()), FEWEST_CELLS, MOST_CELLS)
    )
    ratios = [_on_grid(rate, service, limit, limit_on, cells * finer) for finer in (1, 2, 4)]
    if not np.isfinite(ratios).all():  # nobody is served, or too few are lost for a double
        return Odds(min(ratios[-1], 0), min(-ratios[-1], 0))
    coarse, fine = (ratios[k + 1] + (ratios[k + 1] - ratios[k]) / 3 for k in (0, 1))
    return Odds(fine + (fine - coarse) / 15, 0.0, abs(fine - coarse))


class _Cells(NamedTuple):
    """Integrals of the service law over the cells of a grid."""

    survival: Floats
    late_part: Floats  # of `survival`, weighted by the distance into the cell, from 0 to 1
    cdf: Floats


def _cells(service: Distribution, limit: float, count: int) -> _Cells:
    width = limit / count
    edges = edges_within(
        0, limit, width * np.arange(count), service.panels(limit), service.corners()
    )
    times, weights = gauss(edges[:-1], edges[1:], order=6)
    cell = np.minimum(times.mean(axis=1) // width, count - 1).astype(int)
    beyond = weights * service.survival(times)
    parts = beyond, beyond * (times / width - cell[:, None]), weights * service.cdf(times)
    return _Cells(*(np.bincount(cell, part.sum(axis=1), count).astype(float) for part in parts))


def _on_grid(rate: float, service: Distribution, limit: float, limit_on: str, count: int) -> float:
    """log(served/lost), with K linear within each cell."""
    cells, width, end = _cells(service, limit, count), limit / count, np.array([limit])
    weights = rate * (cells.survival - cells.late_part + np.append(0, cells.late_part[:-1]))
    if weights[0] >= 1 or (
        limit_on == "admission" and rate * width > 1 and rate * service.expectation() > 1
    ):
        raise no_formula("so long a limit at this load", "patience")
    # By cell of the workload: the chance that a service is too long to fit above it.
    too_long, too_long_if_idle = cells.survival[::-1] / width, service.survival(end)[0]
    refusing = rate * width if limit_on == "admission" else 0.0
    forcing = np.maximum(rate * cells.survival - refusing * too_long_if_idle, 0)
    masses = renewal(forcing, np.trim_zeros(weights, "b"), refusing * too_long)
    if not np.isfinite(masses.sum()):
        raise no_formula("so long a limit at this load", "patience")
    if limit_on != "wait":
        fits = service.cdf(end)[0] + masses @ cells.cdf[::-1] / width
        return log(fits) - log(too_long_if_idle + masses @ too_long)
    total, load = 1 + masses.sum(), rate * service.expectation()
    if load >= 1:
        return log(total) - log(1 + (load - 1) * total)
    tails = _beyond(service, limit) + np.append(0, cells.survival[::-1].cumsum())
    return log(total) - log(rate * (tails[0] + masses @ (tails[:-1] + cells.late_part[::-1])))


def _beyond(service: Distribution, time: float) -> float:
    """E[(X − time)⁺]."""
    mean = service.expectation()
    if (difference := mean - value_at(service.limited_mean, time)) > 1e-6 * mean:
        return float(difference)
    grid = time + doubling(1e-3 * mean, 1e20 * mean)
    edges = edges_within(time, grid[-1], grid, service.corners())
    times, weights = gauss(edges[:-1], edges[1:])
    return float((weights * service.survival(times)).sum())


@compiled
def renewal(forcing: Floats, weights: Floats, refusals: Floats) -> Floats:
    """Solve x_n = forcing_n + Σ_k weights_k x_(n−k) − Σ_(i≤n) refusals_i x_i, halving the last."""
    values, refused = np.zeros(len(forcing)), 0.0
    backwards = weights[:0:-1].copy()
    for step in range(len(forcing)):
        reach = min(step, len(backwards))
        earlier = (
            np.dot(backwards[len(backwards) - reach :], values[step - reach : step])
            if reach
            else 0.0
        )
        values[step] = max(forcing[step] + earlier - refused, 0) / (
            1 - weights[0] + refusals[step] / 2
        )
        refused += refusals[step] * values[step]
    return values
