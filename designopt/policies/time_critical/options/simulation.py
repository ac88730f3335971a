"""Stations under simulation."""

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.discrete import Deterministic
from designopt.policies.measuring import Measures, PolicySimulator
from designopt.policies.simulation.event_loop import LEFT, STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, departures_completed
from designopt.policies.time_critical.options.problem import Station


class Stations(PolicySimulator):
    """Independent queues, each with its share of the arrivals."""

    def __init__(self, stations: list[Station], seed: int) -> None:
        rates = np.array([station.rate for station in stations])
        self.rate, self._shares = rates.sum(), rates / rates.sum()
        self._rng = np.random.default_rng(seed)
        self._queues = [_queue(station, int(self._rng.integers(2**63))) for station in stations]
        memory = max(queue.memory for queue in self._queues)
        super().__init__(memory_jobs=memory * self.rate, rarest=self._shares.min())
        self.cluster = max(queue.cluster for queue in self._queues)

    def simulate(self, jobs: int) -> Floats:
        sizes = self._rng.multinomial(jobs, self._shares)
        return np.hstack(
            [queue.simulate(size) for queue, size in zip(self._queues, sizes, strict=True)]
        )

    def batches(self) -> Floats:
        return departures_completed(super().batches())

    def measures(self, *, by_station: bool) -> Measures:
        left, started, succeeded = np.moveaxis(self.batches()[:, [LEFT, STARTED, SUCCEEDED]], 1, 0)
        success = self.share(succeeded.sum(axis=1), left.sum(axis=1))
        overall: Measures = {
            "success": success,
            "started": self.share(started.sum(axis=1), left.sum(axis=1)),
            "throughput": success.scaled(self.rate),
        }
        each = {"station_success": list(map(self.share, succeeded.T, left.T))}
        return {**overall, **each} if by_station else overall


def _queue(station: Station, seed: int) -> Queue:
    option = station.chosen()

    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        deadline = station.deadline.sample(rng, size)
        # One draw for each task, so that all options meet the same tasks.
        works = rng.random(size) < option.chance()
        return {
            "patience": deadline,
            "hold": option.time,
            "due": np.where(works, deadline - option.time, -1),
        }

    hold = Deterministic(mean=option.time)
    return Queue([Stream(station.rate, draw, hold, station.deadline)], seed=seed)
