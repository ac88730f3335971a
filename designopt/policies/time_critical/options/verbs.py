"""The verbs for service options."""

from typing import Any

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.discrete import Deterministic
from designopt.core.result import Result
from designopt.policies.measuring import Batches, Measured, Measures, simulated
from designopt.policies.simulation.engine import LEFT, STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, memory_of
from designopt.policies.time_critical.options.model import crossovers, option_rows
from designopt.policies.time_critical.options.problem import OptionsProblem, Station
from designopt.policies.time_critical.options.views import describe
from designopt.policies.time_critical.starting import expiry_rate, fluid_path


def evaluate(problem: OptionsProblem) -> Result:
    values = _values(problem)
    overspent = f"This choice costs {values['cost']:g}, which is over the budget."
    return Result(problem, values, describe, [] if values["feasible"] else [overspent])


def optimize(problem: OptionsProblem) -> Result:
    stations = problem.all_stations()
    costs = [[option.cost for option in station.options] for station in stations]
    gains = [
        [station.rate * row["success"] for row in option_rows(station)] for station in stations
    ]
    picks, is_proven = [row.index(max(row)) for row in gains], True
    if not problem.affords(sum(row[pick] for row, pick in zip(costs, picks, strict=True))):
        from designopt.policies.time_critical.options.budget import best_within  # slow to import

        picks, is_proven = best_within(problem.budget or 0.0, costs, gains)
    problem = problem.choosing(
        [s.options[pick].name for s, pick in zip(stations, picks, strict=True)]
    )
    values = _values(problem) | {"proof": "all choices" if is_proven else None}
    if not problem.stations:
        affordable = tuple(option for option in problem.options if problem.affords(option.cost))
        values["crossovers"] = crossovers(stations[0].model_copy(update={"options": affordable}))
    unproven = "This is the best choice found in the time allowed; a better one may exist."
    return Result(problem, values, describe, [] if is_proven else [unproven])


def _values(problem: OptionsProblem) -> dict[str, Any]:
    stations = problem.decided_stations()
    rows = [option_rows(station) for station in stations]
    chosen = [
        row[station.options.index(station.chosen())]
        for station, row in zip(stations, rows, strict=True)
    ]
    rates = np.array([station.rate for station in stations])
    throughput, cost = (
        rates @ [row["success"] for row in chosen],
        sum(row["cost"] for row in chosen),
    )
    values = {
        "choice": problem.choices(),
        "success": throughput / rates.sum(),
        "started": rates @ [row["started"] for row in chosen] / rates.sum(),
        "throughput": throughput,
        "cost": cost,
        "feasible": problem.affords(cost),
        "method": problem.method,
    }
    if problem.stations:
        return values | {"station_success": [row["success"] for row in chosen]}
    (station,) = stations
    values["ranking"] = sorted(rows[0], key=lambda row: -row["success"])
    if problem.method == "fluid":
        expiry = expiry_rate(station.deadline, "deadline")
        values["fluid"] = fluid_path(station.rate, station.chosen().time, expiry, problem.horizon)
    return values


class _Stations(Batches):
    """Independent queues, each with its share of the arrivals."""

    def __init__(self, stations: list[Station], seed: int) -> None:
        rates = np.array([station.rate for station in stations])
        self.rate, self._shares = rates.sum(), rates / rates.sum()
        self._rng = np.random.default_rng(seed)
        self._queues = [_queue(station, int(self._rng.integers(2**63))) for station in stations]
        memory = max(map(_memory, stations))
        super().__init__(memory_jobs=memory * self.rate, rarest=self._shares.min())

    def simulate(self, jobs: int) -> Floats:
        sizes = self._rng.multinomial(jobs, self._shares)
        return np.hstack(
            [queue.simulate(size) for queue, size in zip(self._queues, sizes, strict=True)]
        )


def _memory(station: Station) -> float:
    hold = Deterministic(mean=station.chosen().time)
    return memory_of(station.rate, 1, hold, station.deadline.typical())


def _queue(station: Station, seed: int) -> Queue:
    option = station.chosen()

    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        deadline = station.deadline.sample(rng, size)
        # The number of attempts up to the first success, which must be within those allowed.
        works = rng.geometric(option.success or 1, size) <= option.attempts * (option.success > 0)
        return {
            "patience": deadline,
            "hold": option.time,
            "due": np.where(works, deadline - option.time, -1),
        }

    return Queue([Stream(station.rate, draw)], seed=seed, memory=_memory(station))


def simulate(
    problem: OptionsProblem,
    *,
    jobs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
) -> Result:
    run = _Stations(problem.decided_stations(), seed)

    def measure() -> Measures:
        left, started, succeeded = np.moveaxis(run.tallies()[:, [LEFT, STARTED, SUCCEEDED]], 1, 0)
        success = Measured.share(succeeded.sum(axis=1), left.sum(axis=1))
        overall: Measures = {
            "success": success,
            "started": Measured.share(started.sum(axis=1), left.sum(axis=1)),
            "throughput": Measured(*(part and part * run.rate for part in success)),
        }
        by_station = {"station_success": list(map(Measured.share, succeeded.T, left.T))}
        return {**overall, **by_station} if problem.stations else overall

    decision = {"choice": problem.choices()}
    return simulated(
        problem,
        run,
        measure,
        decision=decision,
        model=evaluate,
        jobs=jobs,
        precision=precision,
        seed=seed,
    )
