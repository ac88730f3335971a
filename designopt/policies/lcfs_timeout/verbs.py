"""The verbs for the LCFS time-out."""

import math
from typing import Any

import numpy as np

from designopt.core.options import whole
from designopt.core.result import Result
from designopt.core.view import Cell, Figure, Table, View, interval, text, with_unit
from designopt.policies.lcfs_timeout.ballot import has_closed_form
from designopt.policies.lcfs_timeout.baselines import baselines
from designopt.policies.lcfs_timeout.model import TimeoutModel
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.simulation import TimeoutQueue
from designopt.policies.measuring import simulated

BASELINE_JOBS = 100_000
_BASELINES = {
    "fcfs": "FCFS",
    "fcfs-timeout": "FCFS, best time-out",
    "shortest-time-to-expiry": "Shortest time to expiry, deadlines known",
}


def evaluate(problem: TimeoutProblem) -> Result:
    timeout = problem.decision("timeout")
    return Result(problem, _values(TimeoutModel(problem), timeout), _describe)


def optimize(problem: TimeoutProblem, *, seed: int = 0, jobs: int = BASELINE_JOBS) -> Result:
    """`jobs` arrivals are simulated for each baseline that has no formula."""
    model = TimeoutModel(problem)
    best = model.best_timeout()
    values = _values(model, best) | {
        "curve": _curve(problem, model, best),
        "baselines": baselines(problem, best, whole("jobs", jobs), seed),
        "seed": seed,
    }
    return Result(problem.deciding(timeout=best), values, _describe)


def _values(model: TimeoutModel, timeout: float) -> dict[str, Any]:
    return {"timeout": written(timeout), **model.fates(timeout)._asdict()}


def _curve(problem: TimeoutProblem, model: TimeoutModel, around: float) -> dict[str, Any]:
    scale = around if 0 < around < math.inf else problem.service.expectation() / problem.servers
    timeouts = scale * (np.arange(33) / 8)
    return {"timeout": timeouts, "goodput": [model.fates(time).goodput for time in timeouts]}


def simulate(
    problem: TimeoutProblem,
    *,
    jobs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
) -> Result:
    timeout = problem.decision("timeout")
    queue = TimeoutQueue(problem, timeout, seed)
    decision = {"timeout": written(timeout)}
    return simulated(
        problem,
        queue,
        queue.measures,
        decision=decision,
        model=evaluate,
        jobs=jobs,
        precision=precision,
        seed=seed,
    )


def _describe(result: Result) -> View:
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
        notes=notes,
    )
