"""r(t): the chance that a job which finds every server busy starts within t, under plain LCFS.

By Takács's ballot theorem r(t) = E[min(A, t)]/(ρt), where A is the work that arrives in a time t.
Time is in mean service times of one server as fast as all together, so the arrival rate is ρ.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from designopt.core.arrays import Floats
from designopt.core.laws.base import Distribution
from designopt.core.laws.continuous import Gamma

MOST_ARRIVALS_SUMMED = 1e5  # beyond, A is taken to be normal
FEWEST_STEPS, MOST_STEPS = 1024, 16384
HALF_THE_TERMS = 6  # more terms would amplify rounding beyond 1e-8
MOST_SECANT_STEPS = 100


class Split(NamedTuple):
    """Each of these is found on its own, as subtraction would destroy the small ones."""

    starts: float  # r
    waits_on: float  # 1 − r
    idle: float  # 1 − ρr


def has_closed_form(service: Distribution) -> bool:
    return isinstance(service, Gamma) or bool(service.exponential_mean()) or service.variance() == 0


def split_at(load: float, service: Distribution, time: float) -> Split:
    """`service` has mean 1."""
    if time == 0:
        return Split(0.0, 1.0, 1.0)
    if math.isinf(time):
        return Split(min(1, 1 / load), max(1 - 1 / load, 0), max(1 - load, 0))
    if has_closed_form(service):
        if load * time <= MOST_ARRIVALS_SUMMED:
            return _poisson_sums(load, service.variance(), time)
        return _normal(load, 1 + service.variance(), time)
    if (step := service.step()) and time < 2 * MOST_STEPS * step:  # rounded samples: it is exact
        starts = _on_lattice(load, service, time, step, math.ceil(time / step))
    elif time > _smooth_from(service):
        starts = starts_by(load, service, time)
    else:
        steps = 2 ** math.ceil(math.log2(np.clip(32 * time, FEWEST_STEPS, MOST_STEPS)))
        coarse, fine = (_on_lattice(load, service, time, time / n, n) for n in (steps, 2 * steps))
        starts = fine + (fine - coarse) / 3
    starts = float(np.clip(starts, 0, min(1, 1 / load)))
    return Split(starts, 1 - starts, max(1 - load * starts, 0))


def _smooth_from(service: Distribution) -> float:
    """A time well past the corners that a discrete law's values put in r."""
    atoms = service.atoms()
    return max(MOST_STEPS / 8, 10 * atoms[0][-1] if atoms else 0)


def _poisson_sums(load: float, variance: float, time: float) -> Split:
    """Given n arrivals, A is the constant n or has a gamma law."""
    arrivals = load * time
    # The terms that matter lie around the mean count or, for a small tail, towards the count t.
    reach = 60 + min(9 * math.sqrt(arrivals) + abs(time - arrivals), 38 * math.sqrt(arrivals))
    counts = np.arange(max(int(arrivals - reach), 1), int(arrivals + reach))
    log_chances = counts * math.log(arrivals) - arrivals - special.gammaln(counts + 1)
    chances = np.exp(log_chances)
    if counts[0] > 1:  # the logarithms are large and their rounding shows
        chances /= chances.sum()
    if variance == 0:
        within = np.minimum(counts, time)
        over, under = counts - within, time - within
    else:
        shapes, scaled = counts / variance, time / variance
        below, above = special.gammainc(shapes + 1, scaled), special.gammaincc(shapes, scaled)
        within = counts * below + time * above
        over = np.maximum(counts * special.gammaincc(shapes + 1, scaled) - time * above, 0)
        under = np.maximum(time * special.gammainc(shapes, scaled) - counts * below, 0)
    idle = math.exp(-arrivals) + chances @ under / time
    return Split(min(chances @ within / arrivals, 1), min(chances @ over / arrivals, 1), idle)


def _normal(load: float, squares: float, time: float) -> Split:
    spread = math.sqrt(load * squares / time)  # of A/t
    distance = min(abs(1 - load) / spread, 40)
    tail = spread * (
        math.exp(-(distance**2) / 2) / math.sqrt(2 * math.pi) - distance * special.ndtr(-distance)
    )
    return Split(
        (min(load, 1) - tail) / load, (max(load - 1, 0) + tail) / load, max(1 - load, 0) + tail
    )


def _on_lattice(load: float, service: Distribution, time: float, step: float, steps: int) -> float:
    """r(t) with service on a lattice that keeps its mean, and the law of A by a damped FFT."""
    arrivals, grid = load * time, step * np.arange(steps + 1, dtype=np.float64)
    beyond = np.diff(service.limited_mean(grid)) / step
    # Damping keeps sums above the transform's length from wrapping round to small values.
    damping = np.exp(-7 * np.arange(steps) / steps)
    change = fft.rfft(-np.diff(beyond, prepend=0) * damping, 4 * fft.next_fast_len(steps))
    masses = fft.irfft(special.expm1(arrivals * change))[:steps] / damping  # less a unit mass at 0
    return -float(masses @ (1 - grid[:-1] / time)) / load


def _stehfest_weights(half: int) -> Floats:
    weights = np.zeros(2 * half)
    for j in range(1, half + 1):
        common = j ** (half + 1) * math.comb(half, j) * math.comb(2 * j, j) / math.factorial(half)
        for k in range(j, 2 * j + 1):
            weights[k - 1] += (-1) ** (half + k) * common * math.comb(j, k - j) / k
    return weights


_WEIGHTS = _stehfest_weights(HALF_THE_TERMS)


def starts_by(load: float, service: Distribution, time: float) -> float:
    """The transform of the wait is g(θ), where θ(1 − ρg(θ)) = s and g is `discounted_tail`.

    At long times a lattice would be coarser than the service times, and a heavy tail keeps the
    arriving work far from normal. But r is smooth, so the Gaver–Stehfest sum over real arguments
    inverts its transform [5].
    """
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
