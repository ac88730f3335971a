"""Newest first. Equation numbers are the paper's."""

import math

import numpy as np
from scipy.special import expit

from designopt.core.numerics.quadrature import gauss
from designopt.policies.erlang import log_odds_of_free_server
from designopt.policies.lcfs_timeout.ballot import Split, split_at
from designopt.policies.lcfs_timeout.model import Fates, TimeoutModel
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.lcfs_timeout.waiting import Waiting
from designopt.policies.problem import no_formula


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
