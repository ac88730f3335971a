"""Trials of decisions on common random numbers, and which of them noise cannot rule out."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.process.cores import usable_cores
from designopt.core.simulation.intervals import Estimate
from designopt.policies.measuring import Simulation
from designopt.policies.problem import INDIFFERENCE

REPLICATIONS = 8


class Standings(NamedTuple):
    """One round of a race."""

    decisions: list[Any]
    scores: Floats  # by replication and decision; higher is better, and NaN is a failed run

    def means(self) -> Floats:
        return np.nan_to_num(self.scores.mean(axis=0), nan=-np.inf, neginf=-np.inf)

    def leader(self) -> Any:
        """Of equals, the first."""
        return self.decisions[int(self.means().argmax())]

    def contenders(self) -> list[Any]:
        """The decisions that paired differences do not show to lose more than INDIFFERENCE."""
        best = self.scores[:, self.means().argmax()]
        losses = best[:, None] - self.scores
        loss = Estimate(losses.mean(axis=0), (losses - losses.mean(axis=0)) / len(losses))
        is_close = loss.mean - loss.ci95 <= INDIFFERENCE * abs(best.mean())
        return [self.decisions[index] for index in np.flatnonzero(is_close)]


def try_out(
    simulation_of: Callable[[Any, int], Simulation],
    decisions: Sequence[Any],
    seeds: Sequence[int],
    jobs: int,
    measure: str | None,
    report: Callable[[float], None] = lambda _: None,
) -> Floats:
    """The measure by seed and decision, from `jobs` arrivals each. NaN where a queue blew up."""
    stop = threading.Event()
    errors: dict[tuple[int, int], ProblemError] = {}

    def trial(place: tuple[int, int]) -> float:
        try:
            simulation = simulation_of(decisions[place[1]], seeds[place[0]])
            # The same warm-up for all, or they would not see the same jobs.
            simulation.simulator.warm_up = jobs / 4
            simulation.simulator.replicate(jobs, stop)
            mean = None if stop.is_set() else simulation.measured(measure).mean
        except ProblemError as error:
            errors[place], mean = error, None
        return np.nan if mean is None else mean

    values = np.empty((len(seeds), len(decisions)))
    pool = ThreadPoolExecutor(usable_cores())
    try:
        for done, value in enumerate(pool.map(trial, np.ndindex(values.shape))):
            values.flat[done] = value
            report((done + 1) / values.size)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    if np.isnan(values).any(axis=0).all():
        if errors:
            raise errors[min(errors)]
        raise ProblemError("are too few to measure any decision; allow more", "jobs")
    return values
