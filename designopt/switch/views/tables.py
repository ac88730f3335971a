"""The tables of switch results."""

import math
from collections.abc import Sequence
from itertools import groupby

from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, interval, percent, text, with_unit
from designopt.switch.design import in_file_order, tasks_of
from designopt.switch.views.flow import outline, steps_of

_LABELS = ("Job", "Task", "Functions", "Priority")
_PERCENTILES = ("p50", "p95", "p99")
_FUNCTIONS = "Functions whose sojourn is not their task's"


def design_tables(result: Result, simulation: keys.Check | None = None) -> list[Table]:
    """The model's values, and beside them those of a checking simulation."""
    unit, apart = result.problem.time_unit, _apart_from_their_tasks(result)
    tasks = Table(
        "Tasks",
        (*_LABELS, with_unit("Sojourn", unit), "Model"),
        [
            (*label, task.sojourn, "exact" if task.exact else "approximate")
            for label, task in zip(_labels(result), result.tasks, strict=True)
        ],
    )
    functions = Table(
        _FUNCTIONS,
        ("Job", "Function", with_unit("Sojourn", unit)),
        [
            (each.job, each.name, _marked(each.sojourn, each.exact))
            for each in (result.functions[at] for at in apart)
        ],
    )
    jobs = Table(
        "Jobs",
        ("Job", with_unit("Start delay", unit)),
        [(job.name, _marked(job.start_delay, job.exact)) for job in result.jobs],
    )
    if simulation:
        tasks = _with_simulated(tasks, simulation.tasks, "sojourn")
        checked = [simulation.functions[at] for at in apart]
        functions = _with_simulated(functions, checked, "sojourn")
        jobs = _with_simulated(jobs, simulation.jobs, "start_delay")
    return _filled([_changes(result), tasks, functions, jobs, _limits(result)])


def simulation_tables(result: Result) -> list[Table]:
    """Measured values, and beside them the model's."""
    unit, tasks = result.problem.time_unit, list(zip(_labels(result), result.tasks, strict=True))
    sojourn = (with_unit("Sojourn", unit), "Model", "Off by")
    functions = [result.functions[at] for at in _apart_from_their_tasks(result)]
    tables = [
        Table(
            "Tasks",
            (*_LABELS, *sojourn),
            [(*label, *_against_model(task.sojourn, task)) for label, task in tasks],
        ),
        Table(
            "Percentiles of the sojourn",
            (*_LABELS[:3], *_PERCENTILES),
            [(*label[:3], *_percentiles(task)) for label, task in tasks],
        ),
        Table(
            _FUNCTIONS,
            ("Job", "Function", *sojourn),
            [(each.job, each.name, *_against_model(each.sojourn, each)) for each in functions],
        ),
        Table(
            "Jobs",
            ("Job", with_unit("Start delay", unit), "Model", "Off by"),
            [(job.name, *_against_model(job.start_delay, job)) for job in result.jobs],
        ),
        _limits(result, measured=True),
    ]
    return _filled(tables)


def _filled(tables: list[Table]) -> list[Table]:
    return [table for table in tables if table.rows]


def _labels(result: Result) -> list[tuple[Cell, ...]]:
    steps = steps_of(result.problem)
    labels: list[tuple[Cell, ...]] = []
    for job, tasks in groupby(in_file_order(list(steps)), key=lambda task: task.job.name):
        for number, task in enumerate(tasks, start=1):
            priority = result.priorities[task.positions[0]]
            level = Figure("interrupt") if priority is None else priority
            labels.append((job if number == 1 else "", number, outline(steps[task]), level))
    return labels


def _apart_from_their_tasks(result: Result) -> list[int]:
    """The positions of the functions that the model gives a sojourn other than their task's."""
    sojourns = [function.get("model", function.sojourn) for function in result.functions]
    return sorted(
        position
        for task in tasks_of(result.problem)
        for position in task.positions
        if not math.isclose(sojourns[position], sojourns[task.positions[0]])
    )


def _changes(result: Result) -> Table:
    most, baseline = result.problem.scheduler.max_changes, getattr(result, "baseline", None)
    rows = []
    if most is not None and baseline:
        moves = zip(result.functions, baseline.priorities, result.priorities, strict=True)
        rows = [(each.job, each.name, old, new) for each, old, new in moves if old != new]
    title = f"Changes to your design: {len(rows)} of at most {most}"
    return Table(title, ("Job", "Function", "Old priority", "New priority"), rows)


def _limits(result: Result, *, measured: bool = False) -> Table:
    rows = [
        (
            limit.name,
            limit.limit,
            interval(limit.value, limit.ci95) if measured else _marked(limit.value, limit.exact),
            limit.slack,
        )
        for limit in result.limits
    ]
    columns = ("Delay", with_unit("Limit", result.problem.time_unit), "Value", "Slack")
    table = Table("Limits", columns, rows)
    if simulation := getattr(result, "simulation", None):
        table = _with_simulated(table, simulation.limits, "value")
    return table.with_column("Verdict", [limit.verdict for limit in result.limits])


def _with_simulated(table: Table, entries: Sequence[keys.Delay | keys.Limit], key: str) -> Table:
    return table.with_column("Simulated", [interval(entry[key], entry.ci95) for entry in entries])


def _against_model(measured: float, delay: keys.Delay) -> tuple[Cell, ...]:
    off_by = percent(delay.difference, signed=True)
    return interval(measured, delay.ci95), _marked(delay.model, delay.exact), off_by


def _percentiles(task: keys.Task) -> list[Figure]:
    return [Figure(text(task[key], 3)) for key in _PERCENTILES]


def _marked(value: float | None, is_exact: bool) -> Figure:
    return Figure(("" if is_exact else "~") + text(value))
