"""How service-option results describe themselves."""

from dataclasses import replace

import numpy as np

from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Table, View, text
from designopt.policies.time_critical.options.model import best_choice, successes
from designopt.policies.time_critical.options.problem import OptionsProblem
from designopt.policies.views import (
    baseline_facts,
    describe_search,
    fluid_tables,
    method_notes,
    policy_view,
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
        tables = [Table("Stations", ("Station", "Option", "Cost", "Arrival rate", "Success"), rows)]
        headline = f"{'Best' if best else 'This'} choice: {rate}"
        facts.insert(0, ("Success", result.success))
        return policy_view(result, headline, facts, tables, notes, charts)
    columns = ("Option", "Success", "Started", "Success once started", "Cost")
    ranking = [tuple(row.values()) for row in result.ranking]
    tables = [Table("Options, best first", columns, ranking)]
    if best and result.crossovers:
        changes = [tuple(row.values()) for row in result.crossovers]
        headings = ("Arrival rate", "Below it", "Above it")
        tables.append(Table("Where the best option changes", headings, changes))
    elif best:
        notes.append("This option is the best at every arrival rate.")
    label = "Best option" if best else "Option"
    headline = f"{label} {result.choice}: success {text(result.success)}"
    return policy_view(result, headline, facts, tables + fluid_tables(result), notes, charts)


def describe_found(result: Result) -> View:
    choice, tables = f"option {result.choice}", []
    if result.problem.stations:
        rows = [(s.name, s.choice, s.chosen().cost) for s in result.problem.all_stations()]
        choice, tables = "choice", [Table("Stations", ("Station", "Option", "Cost"), rows)]
    view = describe_search(result, f"Best {choice}")
    return replace(view, facts=[*_cost_facts(result), *view.facts], tables=[*tables, *view.tables])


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
    shown = sorted(np.argsort(-now)[:MOST_OPTIONS])
    series = [Series(station.options[k].name, rates.tolist(), curves[:, k].tolist()) for k in shown]
    series.append(mark("Best at this rate", station.rate, best_choice(problem)[1] / station.rate))
    title = "Success of each option against the traffic"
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
