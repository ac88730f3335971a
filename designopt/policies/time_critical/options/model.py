"""The success of each option, the rates at which the best one changes, and the best in a budget."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model

from designopt.core.arrays import Floats
from designopt.core.numerics.cpsat import found, solver
from designopt.core.numerics.quadrature import doubling
from designopt.policies.time_critical.options.problem import Option, OptionsProblem, Station
from designopt.policies.time_critical.starting import expiry_rate, start_chance

EFFORT = 10.0
_SCALE = 1e12  # coefficients must be integers


def _chances(station: Station, rates: ArrayLike) -> tuple[Floats, Floats]:
    """By rate and option: the chance to start, and the chance to succeed once started."""
    expiry, method = expiry_rate(station.deadline, "deadline"), station.method or "exact"
    times = np.array([option.time for option in station.options])
    # The fluid model treats the service time as exponential, as Table 2 does.
    outlives = 1 / (1 + expiry * times) if method == "fluid" else np.exp(-expiry * times)
    once_started = outlives * [option.chance() for option in station.options]
    return start_chance(np.asarray(rates)[..., None], times, expiry, method), once_started


def successes(station: Station, rates: ArrayLike) -> Floats:
    started, once_started = _chances(station, rates)
    return started * once_started


def option_rows(station: Station) -> list[dict[str, Any]]:
    """In the order of the file."""

    def row(option: Option, started: float, once_started: float) -> dict[str, Any]:
        return {
            "name": option.name,
            "success": started * once_started,
            "started": started,
            "once_started": once_started,
            "cost": option.cost,
        }

    return list(map(row, station.options, *_chances(station, station.rate)))


def crossovers(station: Station) -> list[dict[str, Any]]:
    """Where the best option changes, from a nearly idle server to a hopelessly overloaded one."""
    times = [option.time for option in station.options]
    expiry = expiry_rate(station.deadline, "deadline")
    rates = doubling(1e-6 / max(times), 1e6 * max(1 / min(times), expiry), per_doubling=4)

    def best(at: ArrayLike) -> Any:
        values = successes(station, at)
        return (values >= values.max(axis=-1, keepdims=True) * (1 - 1e-12)).argmax(axis=-1)

    winners, changes = best(rates), []
    for step in np.flatnonzero(np.diff(winners)):
        low, before = rates[step], winners[step]
        while before != winners[step + 1]:  # several changes may fall within one step
            high = rates[step + 1]
            while high > low * (1 + 1e-10):
                middle = np.sqrt(low * high)
                low, high = (middle, high) if best(middle) == before else (low, middle)
            after = best(high)
            names = {"below": station.options[before].name, "above": station.options[after].name}
            changes.append({"rate": high} | names)
            low, before = high, after
    return changes


def best_choice(problem: OptionsProblem) -> tuple[list[str], float, bool]:
    """An option for each station, their successes per unit of time, and whether that is proven."""
    gains = [list(each.rate * successes(each, each.rate)) for each in problem.all_stations()]
    return best_by_gains(problem, gains)


def best_by_gains(
    problem: OptionsProblem, gains: list[list[float]]
) -> tuple[list[str], float, bool]:
    """The same, from the successes per unit of time of each station's options."""
    stations = problem.all_stations()
    costs = [[option.cost for option in station.options] for station in stations]
    picks, is_proven = [row.index(max(row)) for row in gains], True
    if not problem.affords(sum(row[pick] for row, pick in zip(costs, picks, strict=True))):
        picks, is_proven = _best_within(problem.budget or 0.0, costs, gains)
    names = [station.options[pick].name for station, pick in zip(stations, picks, strict=True)]
    return names, sum(row[pick] for row, pick in zip(gains, picks, strict=True)), is_proven


def _best_within(
    budget: float, costs: list[list[float]], gains: list[list[float]]
) -> tuple[list[int], bool]:
    """The option of each station, and whether that choice is proven best."""
    per_cost, per_gain = _SCALE / (budget or 1), _SCALE / (sum(map(max, gains)) or 1)
    model = cp_model.CpModel()
    picks = [[model.new_bool_var("") for _ in row] for row in costs]
    spent, gained = [], []
    for row, row_costs, row_gains in zip(picks, costs, gains, strict=True):
        model.add_exactly_one(row)
        for pick, cost, gain in zip(row, row_costs, row_gains, strict=True):
            units = 2 * _SCALE if cost > budget * (1 + 1e-9) else cost * per_cost
            spent.append(round(units) * pick)
            gained.append(round(gain * per_gain) * pick)
    model.add(sum(spent) <= round(_SCALE) + len(costs))  # allows for the rounding of each cost
    model.maximize(sum(gained))
    status = (search := solver(EFFORT)).solve(model)
    if not found(status):
        return [row.index(min(row)) for row in costs], False
    chosen = [[search.value(pick) for pick in row].index(1) for row in picks]
    return chosen, status == cp_model.OPTIMAL
