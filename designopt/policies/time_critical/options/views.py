"""How service-option results describe themselves."""

from dataclasses import replace
from functools import partial

import numpy as np

from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Table, View, interval, text
from designopt.policies.time_critical.options.model import best_choice, successes
from designopt.policies.time_critical.options.problem import OptionsProblem
from designopt.policies.views import (
    baseline_facts,
    describe_search,
    fluid_tables,
    inputs_table,
    method_notes,
)

MOST_OPTIONS, BUDGETS = 8, 13


def describe(result: Result) -> View:
    problem, best = result.problem, hasattr(result, "proof")
    facts = [*baseline_facts(result, "success"), ("Started", result.started), *_cost_facts(result)]
    methods = sorted({station.method for station in problem.all_stations()})
    notes = [note for method in methods for note in method_notes(method)]
    if problem.stations:
        rate = f"{text(result.throughput)} successes per {problem.time_unit or 'unit of time'}"
        rows = [
            (station.name, station.choice, station.chosen().cost, station.rate, success)
            for station, success in zip(problem.all_stations(), result.station_success, strict=True)
        ]
        return View(
            headline=f"{'Best' if best else 'This'} choice: {rate}",
            facts=[("Success", result.success), *facts],
            tables=[
                Table("Stations", ("Station", "Option", "Cost", "Arrival rate", "Success"), rows),
                inputs_table(problem),
            ],
            notes=notes,
            charts=partial(charts, result),
        )
    columns = ("Option", "Success", "Started", "Success once started", "Cost")
    tables = [
        Table("Options, best first", columns, [tuple(row.values()) for row in result.ranking])
    ]
    if best and result.crossovers:
        changes = [tuple(row.values()) for row in result.crossovers]
        tables.append(
            Table(
                "Where the best option changes", ("Arrival rate", "Below it", "Above it"), changes
            )
        )
    elif best:
        notes.append("This option is the best at every arrival rate.")
    label = "Best option" if best else "Option"
    return View(
        headline=f"{label} {result.choice}: success {text(result.success)}",
        facts=facts,
        tables=[*tables, *fluid_tables(result), inputs_table(problem)],
        notes=notes,
        charts=partial(charts, result),
    )


def describe_found(result: Result) -> View:
    view, success = describe_search(result), interval(result.success, result.ci95.success)
    choice, tables = f"option {result.choice}", view.tables
    if result.problem.stations:
        rows = [(s.name, s.choice, s.chosen().cost) for s in result.problem.all_stations()]
        choice, tables = "choice", [Table("Stations", ("Station", "Option", "Cost"), rows), *tables]
    return replace(
        view,
        headline=f"Best {choice}: simulated success {text(success)}",
        facts=[*_cost_facts(result), *view.facts],
        tables=tables,
    )


def _cost_facts(result: Result) -> list[tuple[str, Cell]]:
    if (budget := result.problem.budget) is None:
        return []
    return [("Cost", f"{text(result.cost)} of a budget of {text(budget)}")]


def charts(result: Result) -> list[Chart]:
    return [(_by_budget if result.problem.stations else _by_rate)(result.problem)]


def _by_rate(problem: OptionsProblem) -> Curves:
    (station,) = problem.all_stations()
    rates = station.rate * np.geomspace(0.05, 20, 61)
    curves, now = successes(station, rates), successes(station, station.rate)
    shown, title = (
        sorted(np.argsort(-now)[:MOST_OPTIONS]),
        "Success of each option against the traffic",
    )
    series = [Series(station.options[k].name, rates.tolist(), curves[:, k].tolist()) for k in shown]
    series.append(mark("Best at this rate", station.rate, best_choice(problem)[1] / station.rate))
    return Curves("curve", title, "Arrival rate", "Share of tasks", series, log_x=True)


def _by_budget(problem: OptionsProblem) -> Curves:
    stations = problem.decided_stations()
    least, most = (
        sum(pick(o.cost for o in station.options) for station in stations) for pick in (min, max)
    )
    budget = most if problem.budget is None else problem.budget
    budgets = sorted({budget, *np.linspace(least, most, BUDGETS).tolist()})
    best = [best_choice(problem.deciding(budget=amount))[1] for amount in budgets]
    series = [
        Series("Best choice", budgets, best, "dots"),
        mark("At this budget", budget, best[budgets.index(budget)]),
    ]
    return Curves("curve", "What a budget buys", "Budget", "Successes per unit of time", series)
