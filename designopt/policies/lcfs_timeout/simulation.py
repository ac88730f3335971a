"""A queue with hidden deadlines under simulation, in any order of service."""

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.measuring import Measured
from designopt.policies.simulation.discipline import NEWEST, Discipline
from designopt.policies.simulation.event_loop import ARRIVED, FOUND_BUSY, LEFT, STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, memory_of


class TimeoutQueue(Queue):
    def __init__(
        self, problem: TimeoutProblem, timeout: float | None, seed: int, order: int = NEWEST
    ) -> None:
        """With a `timeout` of None the deadlines are known, and a job is dropped at its own."""

        def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
            deadline, service = (
                problem.deadline.sample(rng, size),
                problem.service.sample(rng, size),
            )
            return {
                "patience": deadline if timeout is None else timeout,
                "hold": service,
                "due": deadline,
            }

        patience = problem.deadline if timeout is None else timeout
        memory = memory_of(problem.rate, problem.servers, problem.service, patience)
        discipline = Discipline(order, np.zeros(1, np.int64))
        super().__init__(
            [Stream(problem.rate, draw)],
            seed=seed,
            memory=memory,
            servers=problem.servers,
            discipline=discipline,
        )

    def measures(self) -> dict[str, Measured]:
        every, started, succeeded = self.batches()[:, [LEFT, STARTED, SUCCEEDED], 0].T
        return {
            "goodput": Measured.share(succeeded, every),
            "discarded": Measured.share(every - started, every),
            "late": Measured.share(started - succeeded, every),
            "busy": self.fraction(FOUND_BUSY, of=ARRIVED),
        }
