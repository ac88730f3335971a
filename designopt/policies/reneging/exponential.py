"""Exponential service. Time is in mean service times: r is the load, c the servers, T the limit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from designopt.core.arrays import Floats
from designopt.core.laws.base import Distribution
from designopt.core.laws.continuous import Exponential
from designopt.core.numerics.scalar import crossing, value_at
from designopt.policies.erlang import log_inverse_loss
from designopt.policies.problem import Overloaded
from designopt.policies.reneging.odds import Odds, around_peak, log, log_sum


def fixed_wait(load: float, servers: int, limit: float) -> Odds:
    """E(r) + rT(eˣ − 1)/x to (r/c)eˣ, with x = (r − c)T (section 2). T = 0 is Erlang's loss."""
    drift = (load - servers) * limit
    at_once = log_inverse_loss(servers - 1, load) - max(drift, 0)
    after_waiting = log(load * limit * exprel(-abs(drift)))
    return Odds(np.logaddexp(at_once, after_waiting), math.log(load / servers) + min(drift, 0))


class OfferedWait(NamedTuple):
    """The wait of an arrival that would never give up, as logarithms of unnormalised weights."""

    at_once: float
    times: Floats
    terms: Floats

    def chances(self) -> tuple[float, Floats]:
        """Of no wait, and of each of `times`."""
        total = np.logaddexp(self.at_once, log_sum(self.terms))
        return math.exp(self.at_once - total), np.exp(self.terms - total)


def offered_wait(
    load: float, servers: int, patience: Distribution, marks: Sequence[float] = ()
) -> OfferedWait:
    """M/M/c+G: the offered wait has density ∝ e^f(x), with f(x) = r·E[min(limit, x)] − cx.

    No quadrature panel straddles one of `marks`, so that a sum may stop there.
    """

    def slope(time: float) -> float:
        return load * value_at(patience.survival, time) - servers

    def exponent(times: Floats) -> Floats:
        return load * patience.limited_mean(times) - servers * times

    if slope(math.inf) >= 0:
        raise Overloaded(
            "the customers who never give up overload the servers; add servers or lower the rate",
            "patience",
        )
    scale = 1 / (load + servers)
    peak = 0.0
    if slope(0) > 0:
        peak = crossing(lambda time: -slope(time), patience.typical(), 1e-100, 1e100) or 0.0
    end = peak + scale
    while np.diff(exponent(np.array([end, peak])))[0] < 800 and end < 1e100:
        end *= 4
    finest = 1e-6 * min(scale, patience.typical() or scale)
    times, terms = around_peak(exponent, peak, end, finest, np.append(patience.corners(), marks))
    top = max(terms.max(), 0)
    at_once = log_inverse_loss(servers - 1, load) - top
    return OfferedWait(at_once, times, terms + (math.log(load) - top))


def general_wait(load: float, servers: int, patience: Distribution) -> Odds:
    at_once, times, terms = offered_wait(load, servers, patience)
    served = np.logaddexp(at_once, log_sum(terms, patience.survival(times)))
    return Odds(served, log_sum(terms, patience.cdf(times)))


def exponential_hold(load: float, servers: int, limit: float) -> Odds:
    """Section 4: once it starts, a job is a shorter one that succeeds with chance T/(1 + T)."""
    completes = limit / (1 + limit)
    starting = general_wait(load * completes, servers, Exponential.model_construct(mean=1 + limit))
    return Odds.of(completes * starting.served, 1 / (1 + limit) + completes * starting.lost)


def fixed_hold(load: float, servers: int, limit: float) -> Odds:
    """Appendix A, corrected: integrals over the time y that a job has left when it starts."""
    fits, excess = -math.expm1(-limit), load - servers
    origin = 0.0 if excess > 0 else limit  # takes the factor e^((r−c)T) out of both sides

    def after_waiting(power: int, decay: int) -> float:
        """log of r ∫ h(y) (1 − e^(−y))^power e^(−decay·y) dy."""
        order, fall = servers - 1 + power, excess + decay

        def exponent(left: Floats) -> Floats:
            with np.errstate(divide="ignore"):
                shape = order * np.log(-np.expm1(-left) / fits) if order else 0
            return shape - excess * (left - origin) - decay * left

        peak = min(math.log1p(order / fall), limit) if fall > 0 else limit
        _, terms = around_peak(exponent, peak, limit, 1e-3 * min(limit, 1) / (load + servers))
        return math.log(load) + power * math.log(fits) + log_sum(terms)

    at_once = log_inverse_loss(servers - 1, load * fits) - max(excess, 0) * limit
    return Odds(
        np.logaddexp(at_once + math.log(fits), after_waiting(1, 0)),
        np.logaddexp(at_once - limit, after_waiting(0, 1)),
    )


def admission(load: float, limit: float) -> Odds:
    """Section 6, one server: ∫₀ᵀ exp(y − r(y − 1 + e^(−y))) dy to 1."""
    peak = min(-math.log1p(-1 / load), limit) if load > 1 else limit
    _, terms = around_peak(lambda y: y - load * (y + np.expm1(-y)), peak, limit, 1e-2 / (1 + load))
    return Odds(log_sum(terms), 0.0)
