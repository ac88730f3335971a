"""Stations under simulation, and their best options for deadlines that have no formula."""

import math

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.discrete import Deterministic
from designopt.core.process.progress import report_progress
from designopt.policies.by_simulation import REPLICATIONS, Found, SimulatedSearch, try_out
from designopt.policies.measuring import USUAL_JOBS, Measures, PolicySimulator, Simulation
from designopt.policies.simulation.event_loop import LEFT, STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, departures_completed
from designopt.policies.time_critical.options.model import best_by_gains, successes
from designopt.policies.time_critical.options.problem import OptionsProblem, Station

# The arrivals shared among all options of all stations, in lengths of the confirming run.
EFFORT, SHORTEST_TRIAL = 8, 1_000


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
        due = np.where(works, deadline - option.time, -1)
        return {"patience": deadline, "hold": option.time, "due": due}

    hold = Deterministic(mean=option.time)
    return Queue([Stream(station.rate, draw, hold, station.deadline)], seed=seed)


def best_simulated(problem: OptionsProblem, search: SimulatedSearch) -> Found:
    """Stations are independent, so each is measured alone and the budget is then shared out."""
    if not problem.stations:
        return search.best_of([o.name for o in problem.options if problem.affords(o.cost)])
    stations = problem.all_stations()
    trials = REPLICATIONS * sum(len(station.options) for station in stations)
    jobs = max(math.ceil(EFFORT * (search.jobs or USUAL_JOBS) / trials), SHORTEST_TRIAL)
    gains = []
    for index, station in enumerate(stations):
        report_progress("Searching by simulation", index / len(stations), station.name)
        gains.append([station.rate * share for share in _successes(station, search, jobs)])
    return search.best_of([best_by_gains(problem, gains)[0]])


def _successes(station: Station, search: SimulatedSearch, jobs: int) -> list[float]:
    if station.deadline.exponential_mean() is not None:
        return list(successes(station, station.rate))
    alone = OptionsProblem(rate=station.rate, deadline=station.deadline, options=station.options)

    def simulation_of(name: str, seed: int) -> Simulation:
        return search.prepare(alone.deciding(choice=name), seed)

    names = [option.name for option in station.options]
    return list(try_out(simulation_of, names, search.trial_seeds(0), jobs, "success").mean(axis=0))
