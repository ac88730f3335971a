"""A queue with hidden deadlines under simulation, and the search for its best time-out."""

import math
from functools import partial

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.simulation.histogram import HALF_A_BIN, Histograms, first_bin
from designopt.policies.by_simulation import Found, SimulatedSearch
from designopt.policies.lcfs_timeout.orders import ORDERS, model_of
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.views import charts
from designopt.policies.measuring import MISSED, Measured, Simulation
from designopt.policies.simulation.discipline import EARLIEST_EXPIRY, OLDEST, Discipline
from designopt.policies.simulation.event_loop import (
    ARRIVED,
    FOUND_BUSY,
    LEFT,
    ROWS,
    STARTED,
    SUCCEEDED,
)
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
            wait = self._wait_quantile(batches[:, ROWS:], fraction)
            measures[key] = Measured(wait.mean, math.inf) if self._waits_grow else wait
        return measures

    def _wait_quantile(self, counts: Floats, fraction: float) -> Measured:
        """Woodruff's interval: that of the share below the quantile, read back through the bins."""
        pooled = counts.sum(axis=0).astype(np.int64)
        if not pooled.any():
            return Measured(None, None)
        last = np.searchsorted(pooled.cumsum(), fraction * pooled.sum())
        margin = self.share(counts[:, : last + 1].sum(axis=1), counts.sum(axis=1)).ci95
        fractions = np.clip(fraction + (margin or 0) * np.array([[-1.0, 0.0, 1.0]]), 0, 1)
        waits = self._waits._replace(counts=pooled[None])
        low, value, high = waits.percentiles(fractions)[0].tolist()
        unseen = self.unseen(np.zeros(1), pooled.sum(keepdims=True))
        if fractions.max() == 1 and 1 - fraction < unseen:
            high = self._timeout  # the run may have missed every job beyond the quantile
        if margin is None or math.isinf(high):
            return Measured(value, None)
        return Measured(value, max(value - low, high - value, HALF_A_BIN * value))


def prepare(problem: TimeoutProblem, seed: int) -> Simulation:
    timeout = problem.decision("timeout")
    queue = TimeoutQueue(problem, timeout, seed)
    model = partial(_predicted, problem, timeout)
    return Simulation(queue, queue.measures, {"timeout": written(timeout)}, model, charts)


def _predicted(problem: TimeoutProblem, timeout: float) -> dict[str, float | None]:
    model = model_of(problem)
    waits = {key: model.wait_quantile(share, timeout) for key, share in WAIT_QUANTILES.items()}
    return model.fates(timeout)._asdict() | waits


def best_by_simulation(problem: TimeoutProblem, seed: int, jobs: int | None) -> Found:
    between_ends = problem.service.expectation() / problem.servers
    # A time-out beyond every deadline only adds late jobs.
    deadlines = problem.deadline.landmarks()
    longest = min(10 * problem.deadline.typical(), deadlines[-1]) if len(deadlines) else 0
    longest = float(longest or between_ends)
    ends = [0.0, math.inf] if problem.utilisation() < 1 else [0.0]
    search = SimulatedSearch(
        problem, prepare, lambda timeout: problem.deciding(timeout=timeout), seed, jobs
    )
    return search.best_within(min(between_ends, longest) / 30, longest, also=ends)
