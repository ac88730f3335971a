"""The verbs for service options."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from designopt.core.results.result import Result
from designopt.policies.baseline import against_file
from designopt.policies.by_simulation import SimulatedSearch, evaluation_verb
from designopt.policies.measuring import Simulation, simulation_verb
from designopt.policies.problem import NoFormula
from designopt.policies.time_critical.options.model import best_choice, crossovers, option_rows
from designopt.policies.time_critical.options.problem import OptionsProblem
from designopt.policies.time_critical.options.simulation import Stations, best_simulated
from designopt.policies.time_critical.options.views import charts, describe, describe_found
from designopt.policies.time_critical.starting import expiry_rate, fluid_path


def evaluate(problem: OptionsProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    result = evaluation_verb(by_formula, prepare)(problem, seed=seed, jobs=jobs)
    if result.feasible:
        return result
    overspent = f"This choice costs {result.cost:g}, which is over the budget."
    return Result(problem, result._values, result._describe, [*result.warnings, overspent])


def by_formula(problem: OptionsProblem) -> Result:
    return Result(problem, _values(problem), describe)


def optimize(problem: OptionsProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    with suppress(NoFormula):
        return _best_by_formula(problem)
    return best_by_simulation(problem, seed, jobs)


def best_by_simulation(problem: OptionsProblem, seed: int, jobs: int | None) -> Result:
    search = SimulatedSearch(problem, prepare, problem.choosing, seed, jobs)
    return best_simulated(problem, search).result({"proof": None}, describe_found)


def _best_by_formula(given: OptionsProblem) -> Result:
    names, _, is_proven = best_choice(given)
    problem = given.choosing(names)
    values: dict[str, Any] = _values(problem) | {"proof": "all choices" if is_proven else None}
    values |= against_file(given, by_formula, "success", values["success"])
    if not problem.stations:
        affordable = tuple(option for option in problem.options if problem.affords(option.cost))
        station = problem.all_stations()[0].model_copy(update={"options": affordable})
        values["crossovers"] = crossovers(station)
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
    throughput = rates @ [row["success"] for row in chosen]
    is_exact = all(station.method == "exact" for station in stations)
    values = _decision(problem) | {
        "success": throughput / rates.sum(),
        "started": rates @ [row["started"] for row in chosen] / rates.sum(),
        "throughput": throughput,
        "method": problem.method,
        "source": "exact" if is_exact else "approximate",
    }
    if problem.stations:
        return values | {"station_success": [row["success"] for row in chosen]}
    (station,) = stations
    values["ranking"] = sorted(rows[0], key=lambda row: -row["success"])
    if problem.method == "fluid":
        expiry = expiry_rate(station.deadline, "deadline")
        values["fluid"] = fluid_path(station.rate, station.chosen().time, expiry, problem.horizon)
    return values


def _decision(problem: OptionsProblem) -> dict[str, Any]:
    cost = problem.cost()
    return {"choice": problem.choices(), "cost": cost, "feasible": problem.affords(cost)}


def prepare(problem: OptionsProblem, seed: int) -> Simulation:
    run = Stations(problem.decided_stations(), seed)
    measures = partial(run.measures, by_station=bool(problem.stations))
    return Simulation(run, measures, _decision(problem), partial(_values, problem), charts)


simulate = simulation_verb(prepare)
