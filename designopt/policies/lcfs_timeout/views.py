"""How LCFS time-out results describe themselves."""

import math
from functools import partial

from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, text, with_unit
from designopt.policies.lcfs_timeout.ballot import has_closed_form
from designopt.policies.lcfs_timeout.model import TimeoutModel

_BASELINES = {
    "fcfs": "FCFS",
    "fcfs-timeout": "FCFS, best time-out",
    "shortest-time-to-expiry": "Shortest time to expiry, deadlines known",
}


def describe(result: Result) -> View:
    problem, is_optimum = result.problem, hasattr(result, "curve")
    tables, notes = [], ["Goodput is the share of arrivals that start before their deadline."]
    if not has_closed_form(problem.service):
        notes.append("This service law is put on a lattice: the figures are good to about 1e-5.")
    if is_optimum:
        unit = with_unit("Time-out", problem.time_unit)
        rows: list[tuple[Cell, ...]] = [
            ("LCFS, best time-out", Figure(text(result.timeout)), result.goodput)
        ]
        rows += [
            (_BASELINES[row.policy], Figure(text(row.timeout)), interval(row.goodput, row.ci95))
            for row in result.baselines
        ]
        curve = list(zip(result.curve.timeout, result.curve.goodput, strict=True))[::4]
        tables += [Table("Disciplines", ("Discipline", unit, "Goodput"), rows)]
        tables += [Table("Goodput against the time-out", (unit, "Goodput"), curve)]
        notes.append("± is a 95% interval from simulation; --jobs narrows it.")
    return View(
        headline=f"{'Best time-out' if is_optimum else 'Time-out'} T0 = "
        f"{problem.shown(result.timeout)}: goodput {text(result.goodput)}",
        facts=[
            ("Discarded", result.discarded),
            ("Served late", result.late),
            ("All servers busy", result.busy),
        ],
        tables=tables,
        charts=partial(charts, result),
        notes=notes,
    )


def charts(result: Result) -> list[Chart]:
    problem = result.problem
    model = TimeoutModel(problem)
    times = {"Best": model.best_timeout()}
    if problem.timeout != times["Best"]:
        times["This time-out"] = problem.timeout
    far = problem.timeout / 3.5 if problem.timeout < math.inf else 0
    curve = model.curve(max(times["Best"] if times["Best"] < math.inf else 0, far))
    ends = [0, curve["timeout"][-1]]
    series = [Series("LCFS", curve["timeout"], curve["goodput"])]
    for name, time in times.items():
        goodput = model.fates(time).goodput
        never = Series(f"{name}: never", ends, [goodput] * 2, "dashes")
        series.append(never if math.isinf(time) else mark(name, time, goodput))
    for row in getattr(result, "baselines", ())[1:2]:
        series.append(Series(_BASELINES[row.policy], ends, [row.goodput] * 2, "dashes"))
    return [
        Curves(
            "curve",
            "Goodput against the time-out",
            with_unit("Time-out T0", problem.time_unit),
            "Goodput",
            series,
        )
    ]
