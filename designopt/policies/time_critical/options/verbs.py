"""The verbs for service options."""

from functools import partial
from typing import Any

import numpy as np

from designopt.core.results.result import Result
from designopt.policies.measuring import Simulation, simulation_verb
from designopt.policies.time_critical.options.model import best_choice, crossovers, option_rows
from designopt.policies.time_critical.options.problem import OptionsProblem
from designopt.policies.time_critical.options.simulation import Stations
from designopt.policies.time_critical.options.views import charts, describe
from designopt.policies.time_critical.starting import expiry_rate, fluid_path


def evaluate(problem: OptionsProblem) -> Result:
    values = _values(problem)
    overspent = f"This choice costs {values['cost']:g}, which is over the budget."
    return Result(problem, values, describe, [] if values["feasible"] else [overspent])


def optimize(problem: OptionsProblem) -> Result:
    names, _, is_proven = best_choice(problem)
    problem = problem.choosing(names)
    values = _values(problem) | {"proof": "all choices" if is_proven else None}
    if not problem.stations:
        affordable = tuple(option for option in problem.options if problem.affords(option.cost))
        values["crossovers"] = crossovers(
            problem.all_stations()[0].model_copy(update={"options": affordable})
        )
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


@simulation_verb
def simulate(problem: OptionsProblem, seed: int) -> Simulation:
    run = Stations(problem.decided_stations(), seed)
    decision = {"choice": problem.choices()}
    return Simulation(
        run,
        partial(run.measures, by_station=bool(problem.stations)),
        decision=decision,
        model=partial(evaluate, problem),
        charts=charts,
    )
