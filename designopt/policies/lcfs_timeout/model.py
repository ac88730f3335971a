"""Goodput against the time-out T0, and the best T0. Equation numbers are the paper's."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from designopt.core.numerics.quadrature import edges_within, gauss
from designopt.core.numerics.scalar import crossing, value_at
from designopt.policies.erlang import log_odds_of_free_server
from designopt.policies.lcfs_timeout.ballot import Split, split_at
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.lcfs_timeout.waiting import Waiting
from designopt.policies.problem import no_formula


class Fates(NamedTuple):
    goodput: float
    discarded: float
    late: float
    busy: float


class TimeoutModel:
    def __init__(self, problem: TimeoutProblem) -> None:
        if problem.servers > 1 and not problem.service.exponential_mean():
            raise no_formula(f"several servers with {problem.service.law} service")
        mean = problem.service.expectation()
        self._deadline, self._unit = problem.deadline, mean / problem.servers
        self._load, self._service = problem.utilisation(), problem.service.scaled(1 / mean)
        self._log_free = log_odds_of_free_server(problem.servers, problem.rate * mean)  # log C
        self._waiting = Waiting(self._load, self._service)

    def fates(self, timeout: float) -> Fates:
        """[8] to [11], and [26] to [29] corrected. These are exact, though the paper doubts it."""
        split, in_time, late = self._when_busy(timeout)
        log_odds = self._log_free + math.log(split.idle) if split.idle > 0 else -math.inf
        busy, at_once = float(expit(-log_odds)), float(expit(log_odds))
        return Fates(min(at_once + busy * in_time, 1.0), busy * split.waits_on, busy * late, busy)

    def best_timeout(self) -> float:
        """The one root of S(T0) = κ(1 − goodput). Goodput itself is too flat to search on."""
        if self._overshoot(0) >= 0:
            return 0.0
        if self._survival(math.inf) > 0 and self._overshoot(math.inf) <= 0:
            return math.inf
        start = min(self._deadline.typical(), self._unit)
        root = crossing(self._overshoot, start, 1e-30, 1e30)
        if root is None:
            return 0.0 if self._overshoot(start) >= 0 else math.inf
        corners = self._deadline.corners()  # if the deadline law jumps across the root, it is there
        at_root = corners[np.abs(corners - root) <= 1e-10 * root]
        return float(at_root[0]) if len(at_root) else root

    def curve(self, around: float) -> dict[str, list[float]]:
        """Goodput up to four times a time-out or, if that is 0 or never, the service time."""
        middle = around if 0 < around < math.inf else self._unit
        timeouts = [middle * step / 8 for step in range(33)]
        return {"timeout": timeouts, "goodput": [self.fates(time).goodput for time in timeouts]}

    def _overshoot(self, timeout: float) -> float:
        """κ(1 − goodput) − S(T0), with κ = ρC cancelled against the chance of finding all busy."""
        split, _, late = self._when_busy(timeout)
        failures = self._load * (split.waits_on + late)
        scale = math.exp(-self._log_free) + split.idle + 1e-300
        return failures / scale - self._survival(timeout)

    def _survival(self, time: float) -> float:
        return float(value_at(self._deadline.survival, time))

    def _when_busy(self, timeout: float) -> tuple[Split, float, float]:
        """For a job that must wait: r, and the chances of starting in time and too late."""
        scaled = timeout / self._unit
        split = split_at(self._load, self._service, scaled)
        if timeout == 0:
            return split, 0.0, 0.0
        panels = self._waiting.edges(scaled) * self._unit
        end = min(timeout, panels[-1])
        edges = edges_within(0, end, panels, self._deadline.panels(end), self._deadline.corners())
        times, weights = gauss(edges[:-1], edges[1:])
        masses = np.maximum(weights * self._waiting.density(times / self._unit), 0)
        in_time, late = (
            (masses * part(times)).sum() for part in (self._deadline.survival, self._deadline.cdf)
        )
        # Sharing out the directly computed r makes the three fates add up to 1.
        return (
            split,
            split.starts * in_time / (in_time + late),
            split.starts * late / (in_time + late),
        )
