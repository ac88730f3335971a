"""A dispatch policy under simulation."""

from functools import partial

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.simulation.intervals import Estimate, ratio
from designopt.policies.measuring import Measured, Measures
from designopt.policies.simulation.event_loop import LEFT, STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream
from designopt.policies.time_critical.dispatch.model import Dispatcher
from designopt.policies.time_critical.dispatch.problem import TaskType


class DispatchQueue(Queue):
    def __init__(self, dispatcher: Dispatcher, seed: int) -> None:
        self._problem = problem = dispatcher.problem
        streams = [
            Stream(kind.rate, partial(_draw, kind, problem.truncated), kind.service, kind.deadline)
            for kind in problem.types
        ]
        super().__init__(streams, seed=seed, discipline=dispatcher.discipline)

    def reward_fraction(self) -> Estimate:
        tallies = self.batches()
        completed = ratio(tallies[:, SUCCEEDED], tallies[:, LEFT])
        return completed.weighted(self._problem.reward_weights())

    def reward(self) -> Measured:
        completed, left = self.batches()[:, [SUCCEEDED, LEFT]].transpose(1, 2, 0)
        unseen = self._problem.reward_weights() @ list(map(self.unseen, completed, left))
        return self.measured(self.reward_fraction(), float(unseen))

    def measures(self) -> Measures:
        kinds = range(len(self._problem.types))
        return {
            "reward_fraction": self.reward(),
            "started": [self.fraction(STARTED, kind) for kind in kinds],
            "completed": [self.fraction(SUCCEEDED, kind) for kind in kinds],
        }


def _draw(kind: TaskType, truncated: bool, rng: Generator, size: int) -> dict[str, Floats | float]:
    deadline, service = kind.deadline.sample(rng, size), kind.service.sample(rng, size)
    cut = deadline if truncated else np.inf
    return {"patience": deadline, "hold": service, "cut": cut, "due": deadline - service}
