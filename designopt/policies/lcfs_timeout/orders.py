"""The two orders of service: the formulas of each, and its rule in the simulator.

Equation numbers are the paper's. Oldest first, for exponential service, is its section 3.6.2.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel

from designopt.core.numerics.quadrature import doubling, gauss
from designopt.policies.erlang import log_inverse_loss, log_odds_of_free_server
from designopt.policies.lcfs_timeout.ballot import Split, split_at
from designopt.policies.lcfs_timeout.model import Fates, TimeoutModel
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.lcfs_timeout.waiting import Waiting
from designopt.policies.problem import no_formula
from designopt.policies.simulation.discipline import NEWEST, OLDEST

UNDERFLOW = 750  # e to minus this is 0


class LcfsModel(TimeoutModel):
    def __init__(self, problem: TimeoutProblem) -> None:
        if problem.servers > 1 and not problem.service.exponential_mean():
            raise no_formula(f"several servers with {problem.service.law} service")
        super().__init__(problem)
        mean = problem.service.expectation()
        self._service = problem.service.scaled(1 / mean)
        self._log_free = log_odds_of_free_server(problem.servers, problem.rate * mean)  # log C
        self._waiting = Waiting(self._load, self._service)

    def _wait_fates(self, timeout: float) -> Fates:
        """[8] to [11], and [26] to [29] corrected. These are exact, though the paper doubts it."""
        split, in_time, late = self._when_busy(timeout)
        busy, at_once = self._busy_or_not(split)
        return Fates(min(at_once + busy * in_time, 1.0), busy * split.waits_on, busy * late, busy)

    def _started_within(self, wait: float, timeout: float) -> float:
        busy, at_once = self._busy_or_not(self._split(timeout))
        return at_once + busy * self._split(wait).starts

    def _overshoot(self, timeout: float) -> float:
        """κ(1 − goodput) − S(T0), with κ = ρC cancelled against the chance of finding all busy."""
        split, _, late = self._when_busy(timeout)
        failures = self._load * (split.waits_on + late)
        scale = math.exp(-self._log_free) + split.idle + 1e-300
        return failures / scale - self._survival(timeout)

    def _split(self, time: float) -> Split:
        return split_at(self._load, self._service, time / self._unit)

    def _busy_or_not(self, split: Split) -> tuple[float, float]:
        log_odds = self._log_free + math.log(split.idle) if split.idle > 0 else -math.inf
        return float(expit(-log_odds)), float(expit(log_odds))

    def _when_busy(self, timeout: float) -> tuple[Split, float, float]:
        """For a job that must wait: r, and the chances of starting in time and too late."""
        split = self._split(timeout)
        if timeout == 0:
            return split, 0.0, 0.0
        panels = self._waiting.edges(timeout / self._unit) * self._unit
        edges = self._edges(min(timeout, panels[-1]), panels)
        times, weights = gauss(edges[:-1], edges[1:])
        masses = np.maximum(weights * self._waiting.density(times / self._unit), 0)
        # Sharing out the directly computed r makes the three fates add up to 1.
        return split, *self._in_time_or_late(split.starts, times, masses)


class FcfsModel(TimeoutModel):
    """The wait that an arrival is offered has a density proportional to e^(drift · x) up to the
    time-out, the drift being the arrival rate less that of all the servers.
    """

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


class Order(NamedTuple):
    model: Callable[[TimeoutProblem], TimeoutModel]
    rule: int
    other: str


ORDERS = {"lcfs": Order(LcfsModel, NEWEST, "fcfs"), "fcfs": Order(FcfsModel, OLDEST, "lcfs")}


def model_of(problem: TimeoutProblem) -> TimeoutModel:
    return ORDERS[problem.order].model(problem)
