"""A queue with hidden deadlines under simulation, in any order of service."""

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.simulation.histogram import Histograms, first_bin
from designopt.policies.lcfs_timeout.orders import ORDERS
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.measuring import Measured
from designopt.policies.simulation.discipline import EARLIEST_EXPIRY, Discipline
from designopt.policies.simulation.event_loop import (
    ARRIVED,
    FOUND_BUSY,
    LEFT,
    ROWS,
    STARTED,
    SUCCEEDED,
)
from designopt.policies.simulation.percentiles import measured_quantile
from designopt.policies.simulation.run import Queue, Stream, memory_of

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
        self._waits = Histograms.empty(1, first_bin(2**28 * problem.service.expectation()))
        super().__init__(
            [Stream(problem.rate, draw)],
            seed=seed,
            memory=memory_of(problem.rate, problem.servers, problem.service, patience),
            servers=problem.servers,
            discipline=Discipline(rule, np.zeros(1, np.int64)),
            waits=self._waits,
        )

    def simulate(self, jobs: int) -> Floats:
        """The tallies, with a further row for each bin of the waits."""
        self._waits.counts[:] = 0
        tallies = super().simulate(jobs)
        return np.vstack([tallies, self._waits.counts.T])

    def measures(self) -> dict[str, Measured]:
        batches = self.batches()[:, :, 0]
        every, started, succeeded = batches[:, [LEFT, STARTED, SUCCEEDED]].T
        return {
            "goodput": Measured.share(succeeded, every),
            "discarded": Measured.share(every - started, every),
            "late": Measured.share(started - succeeded, every),
            "busy": Measured.share(batches[:, FOUND_BUSY], batches[:, ARRIVED]),
        } | {
            key: measured_quantile(self._waits, batches[:, ROWS:], fraction)
            for key, fraction in WAIT_QUANTILES.items()
        }
