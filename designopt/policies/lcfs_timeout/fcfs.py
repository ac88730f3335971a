"""Oldest first, for exponential service (section 3.6.2).

The wait that an arrival is offered has a density proportional to e^(drift · x) up to the time-out,
the drift being the arrival rate less that of all the servers.
"""

import math

import numpy as np
from scipy.special import exprel

from designopt.core.numerics.quadrature import doubling, gauss
from designopt.policies.erlang import log_inverse_loss
from designopt.policies.lcfs_timeout.model import Fates, TimeoutModel
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.problem import no_formula

UNDERFLOW = 750  # e to minus this is 0


class FcfsModel(TimeoutModel):
    def __init__(self, problem: TimeoutProblem) -> None:
        if not problem.service.exponential_mean():
            raise no_formula(f"FCFS with {problem.service.law} service")
        super().__init__(problem)
        self._rate, self._drift = problem.rate, (self._load - 1) / self._unit
        offered = self._load * problem.servers
        self._last_server = math.exp(-log_inverse_loss(problem.servers - 1, offered))  # 1/κ

    def _wait_fates(self, timeout: float) -> Fates:
        if self._grows_for_ever(timeout):
            served, in_time = 1 / self._load, self._survival(math.inf)
            return Fates(served * in_time, 1 - served, served * (1 - in_time), 1.0)
        at_once, later, discarded = self._shares(timeout)
        in_time, late = self._later_starts(later, timeout) if later > 0 else (0.0, 0.0)
        return Fates(min(at_once + in_time, 1.0), discarded, late, min(later + discarded, 1.0))

    def _started_within(self, wait: float, timeout: float) -> float:
        if self._grows_for_ever(timeout):
            return 1 / self._load if math.isinf(wait) else 0.0
        at_once, later, _ = self._shares(timeout)
        if wait >= timeout:
            return at_once + later
        decay = math.exp(self._drift * (wait - timeout)) if self._drift > 0 else 1.0
        return at_once + later * decay * self._area(wait) / self._area(timeout)

    def _overshoot(self, timeout: float) -> float:
        """ρ · goodput − S(T0)."""
        return self._load * self._wait_fates(timeout).goodput - self._survival(timeout)

    def _grows_for_ever(self, timeout: float) -> bool:
        return math.isinf(timeout) and self._load >= 1

    def _area(self, end: float) -> float:
        """Under e^(drift · x) up to `end`, over its highest value there."""
        if math.isinf(end):
            return -1 / self._drift
        return end * float(exprel(-abs(self._drift) * end))

    def _shares(self, timeout: float) -> tuple[float, float, float]:
        """Of the arrivals: those that start at once, that start later, and that are dropped."""
        growth = self._drift * timeout
        at_once = math.exp(-max(growth, 0))
        later = self._last_server * self._rate * self._area(timeout)
        dropped = self._last_server * self._load * math.exp(min(growth, 0))
        total = at_once + later + dropped
        return at_once / total, later / total, dropped / total

    def _later_starts(self, share: float, timeout: float) -> tuple[float, float]:
        reach = min(timeout, UNDERFLOW / abs(self._drift)) if self._drift else timeout
        from_peak = doubling(reach / UNDERFLOW, reach, 2)
        if self._drift > 0:
            peak, edges = timeout, self._edges(timeout, timeout - from_peak)
        else:
            peak, edges = 0.0, self._edges(reach, from_peak)
        times, weights = gauss(edges[:-1], edges[1:])
        masses = weights * np.exp(-np.abs(self._drift * (times - peak)))
        if not masses.any():  # the peak is too narrow for the digits of so long a time-out
            times, masses = np.array([peak]), np.ones(1)
        return self._in_time_or_late(share, times, masses)
