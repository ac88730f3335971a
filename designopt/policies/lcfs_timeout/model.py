"""Goodput against the time-out T0, and the best T0, in either order of service."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.laws.base import Distribution
from designopt.core.numerics.quadrature import edges_within
from designopt.core.numerics.scalar import crossing, value_at
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.lcfs_timeout.slack import Slack


class Fates(NamedTuple):
    goodput: float
    discarded: float
    late: float
    busy: float


class TimeoutModel(ABC):
    def __init__(self, problem: TimeoutProblem) -> None:
        self._load = problem.utilisation()
        self._unit = problem.service.expectation() / problem.servers
        self._deadline: Distribution | Slack = problem.deadline  # on the wait
        self._possible = 1.0  # the share of jobs that succeed if they start at once
        if problem.deadline_on == "response":
            slack = Slack(problem.deadline, problem.service)
            self._deadline, self._possible = slack, min(slack.possible, 1)

    @abstractmethod
    def _wait_fates(self, timeout: float) -> Fates:
        """The fates of the jobs that can succeed."""

    @abstractmethod
    def _started_within(self, wait: float, timeout: float) -> float:
        """The share of arrivals that start within `wait`, which is at most the time-out."""

    @abstractmethod
    def _overshoot(self, timeout: float) -> float:
        """Negative where goodput rises with the time-out, and positive where it falls."""

    def fates(self, timeout: float) -> Fates:
        fates = self._wait_fates(timeout)
        hopeless = fates.goodput * (1 - self._possible)
        return fates._replace(goodput=fates.goodput * self._possible, late=fates.late + hopeless)

    def best_timeout(self) -> float:
        """The one root of the first-order condition. Goodput itself is too flat to search on."""
        if self._overshoot(0) >= 0:
            return 0.0
        if self._survival(math.inf) > 0 and self._overshoot(math.inf) < -1e-12:
            return math.inf
        start = min(self._deadline.typical(), self._unit)
        root = crossing(self._overshoot, start, 1e-30, 1e30)
        if root is None:
            return 0.0 if self._overshoot(start) >= 0 else math.inf
        corners = self._deadline.corners()  # if the deadline law jumps across the root, it is there
        at_root = corners[np.abs(corners - root) <= 1e-10 * root]
        return float(at_root[0]) if len(at_root) else root

    def wait_quantile(self, fraction: float, timeout: float) -> float | None:
        """Of the jobs that are served. None if their waits grow without end."""
        wanted = fraction * self._started_within(timeout, timeout)
        if self._started_within(0, timeout) >= wanted:
            return 0.0
        return crossing(
            lambda wait: self._started_within(wait, timeout) - wanted,
            self._unit,
            1e-30,
            min(timeout, 1e30),
        )

    def curve(self, around: float) -> dict[str, list[float]]:
        """Goodput up to four times a time-out or, if that is 0 or never, the service time."""
        middle = around if 0 < around < math.inf else self._unit
        timeouts = [middle * step / 8 for step in range(33)]
        return {"timeout": timeouts, "goodput": [self.fates(time).goodput for time in timeouts]}

    def _survival(self, time: float) -> float:
        return float(value_at(self._deadline.survival, time))

    def _edges(self, end: float, panels: Floats) -> Floats:
        """Quadrature panels that suit the deadline law as well."""
        return edges_within(0, end, panels, self._deadline.panels(end), self._deadline.corners())

    def _in_time_or_late(self, share: float, waits: Floats, masses: Floats) -> tuple[float, float]:
        """Divide a share of the jobs, whose waits have masses in these proportions."""
        in_time, late = (
            float((masses * part(waits)).sum())
            for part in (self._deadline.survival, self._deadline.cdf)
        )
        return share * in_time / (in_time + late), share * late / (in_time + late)
