"""A dispatch policy under simulation."""

from functools import partial

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.continuous import Gamma
from designopt.core.simulation.intervals import Estimate, ratio
from designopt.policies.measuring import Measured, Measures
from designopt.policies.simulation.event_loop import LEFT, STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, memory_of
from designopt.policies.time_critical.dispatch.model import Dispatcher
from designopt.policies.time_critical.dispatch.problem import DispatchProblem, TaskType


class DispatchQueue(Queue):
    def __init__(self, dispatcher: Dispatcher, seed: int) -> None:
        self._problem = problem = dispatcher.problem
        streams = [
            Stream(kind.rate, partial(_draw, kind, problem.truncated)) for kind in problem.types
        ]
        super().__init__(
            streams, seed=seed, memory=_memory(problem), discipline=dispatcher.discipline
        )

    def reward_fraction(self) -> Estimate:
        tallies = self.batches()
        return ratio(tallies[:, SUCCEEDED], tallies[:, LEFT]).weighted(
            self._problem.reward_weights()
        )

    def measures(self) -> Measures:
        kinds = range(len(self._problem.types))
        return {
            "reward_fraction": Measured.of(self.reward_fraction()),
            "started": [self.fraction(STARTED, kind) for kind in kinds],
            "completed": [self.fraction(SUCCEEDED, kind) for kind in kinds],
        }


def _draw(kind: TaskType, truncated: bool, rng: Generator, size: int) -> dict[str, Floats | float]:
    deadline, service = kind.deadline.sample(rng, size), kind.service.sample(rng, size)
    cut = deadline if truncated else np.inf
    return {"patience": deadline, "hold": service, "cut": cut, "due": deadline - service}


def _memory(problem: DispatchProblem) -> float:
    """That of one stream with the moments of the mix, and its longest deadlines."""
    rate, services = problem.rates().sum(), [kind.service for kind in problem.types]
    shares = problem.rates() / rate
    mean = shares @ [law.expectation() for law in services]
    variance = shares @ [law.variance() + (law.expectation() - mean) ** 2 for law in services]
    pooled = Gamma.model_construct(mean=mean, shape=1 / np.clip(variance / mean**2, 1e-9, 1e9))
    return max(memory_of(rate, 1, pooled, kind.deadline) for kind in problem.types)
