"""A queue with hidden deadlines under simulation, in any order of service."""

import math

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.simulation.histogram import Histograms, first_bin
from designopt.policies.lcfs_timeout.orders import ORDERS
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.long_services import MISSED
from designopt.policies.measuring import Measured
from designopt.policies.simulation.discipline import EARLIEST_EXPIRY, OLDEST, Discipline
from designopt.policies.simulation.event_loop import (
    ARRIVED,
    FOUND_BUSY,
    LEFT,
    ROWS,
    STARTED,
    SUCCEEDED,
)
from designopt.policies.simulation.percentiles import measured_quantile
from designopt.policies.simulation.run import Queue, Stream

WAIT_QUANTILES = {"wait_p50": 0.5, "wait_p90": 0.9, "wait_p99": 0.99}


class TimeoutQueue(Queue):
    def __init__(self, problem: TimeoutProblem, timeout: float | None, seed: int) -> None:
        """With a `timeout` of None the deadlines are known, and the most urgent job goes first."""

        def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
            due, service = problem.deadline.sample(rng, size), problem.service.sample(rng, size)
            if problem.deadline_on == "response":
                due = due - service
            return {"patience": due if timeout is None else timeout, "hold": service, "due": due}

        patience = problem.deadline if timeout is None else timeout
        rule = EARLIEST_EXPIRY if timeout is None else ORDERS[problem.order].rule
        self._timeout = math.inf if timeout is None else timeout
        self._waits_grow = rule == OLDEST and timeout == math.inf and problem.utilisation() >= 1
        self._waits = Histograms.empty(1, first_bin(2**28 * problem.service.expectation()))
        super().__init__(
            [Stream(problem.rate, draw, problem.service, patience)],
            seed=seed,
            servers=problem.servers,
            discipline=Discipline(rule, np.zeros(1, np.int64)),
            waits=self._waits,
        )
        if timeout == math.inf:  # nothing bounds a percentile but the excursions beyond it
            beyond = 1 - max(WAIT_QUANTILES.values())
            self.needed = max(self.needed, 1.2 * MISSED * self.cluster / beyond)

    def simulate(self, jobs: int) -> Floats:
        """The tallies, with a further row for each bin of the waits."""
        self._waits.counts[:] = 0
        tallies = super().simulate(jobs)
        return np.vstack([tallies, self._waits.counts.T])

    def measures(self) -> dict[str, Measured]:
        batches = self.batches()[:, :, 0]
        every, started, succeeded = batches[:, [LEFT, STARTED, SUCCEEDED]].T
        measures = {
            "goodput": self.share(succeeded, every),
            "discarded": self.share(every - started, every, self.loss_cluster),
            "late": self.share(started - succeeded, every),
            "busy": self.share(batches[:, FOUND_BUSY], batches[:, ARRIVED]),
        }
        for key, fraction in WAIT_QUANTILES.items():
            wait = measured_quantile(self, self._waits, batches[:, ROWS:], fraction, self._timeout)
            measures[key] = Measured(wait.mean, math.inf) if self._waits_grow else wait
        return measures
