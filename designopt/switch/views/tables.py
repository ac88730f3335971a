"""The tables of switch results."""

import math
from collections.abc import Sequence
from itertools import groupby

from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, interval, percent, text, with_unit
from designopt.switch.case_report import PERCENTILES
from designopt.switch.model.claims import has_model
from designopt.switch.tasks import in_file_order, tasks_of
from designopt.switch.views.capacity import capacity_table
from designopt.switch.views.flow import nodes_of, outline
from designopt.switch.views.requirements import (
    approximate,
    check_of,
    is_measured,
    requirement_tables,
    sourced,
)

_LABELS = ("Job", "Task", "Functions", "Priority")


def design_tables(result: Result) -> list[Table]:
    """Each value by its source, and beside the model's those of a checking simulation."""
    tasks, functions, jobs = _delay_tables(result)
    tasks = tasks.with_column("Source", [task.source for task in result.tasks])
    if check := check_of(result):
        tasks = _with_simulated(tasks, check.tasks, "sojourn")
        checked = [check.functions[at] for at in _apart_from_their_tasks(result)]
        functions = _with_simulated(functions, checked, "sojourn")
        jobs = _with_simulated(jobs, check.jobs, "start_delay")
    return _arranged(result, tasks, functions, jobs)


def simulation_tables(result: Result) -> list[Table]:
    """Measured values, and beside them the model's if it has any."""
    tasks, functions, jobs = _delay_tables(result)
    if has_model(result.problem):
        tasks, jobs = _with_model(tasks, result.tasks), _with_model(jobs, result.jobs)
        apart = [result.functions[at] for at in _apart_from_their_tasks(result)]
        functions = _with_model(functions, apart)
    return _arranged(result, tasks, functions, jobs)


def _delay_tables(result: Result) -> tuple[Table, Table, Table]:
    sojourn = with_unit("Sojourn", result.problem.time_unit)
    tasks = zip(_labels(result), result.tasks, strict=True)
    functions = [result.functions[at] for at in _apart_from_their_tasks(result)]
    return (
        Table(
            "Tasks",
            (*_LABELS, sojourn),
            [(*label, sourced(task, "sojourn")) for label, task in tasks],
        ),
        Table(
            "Functions whose sojourn is not their task's",
            ("Job", "Function", sojourn),
            [(each.job, each.name, sourced(each, "sojourn")) for each in functions],
        ),
        Table(
            "Jobs",
            ("Job", with_unit("Start delay", result.problem.time_unit)),
            [(job.name, sourced(job, "start_delay")) for job in result.jobs],
        ),
    )


def _arranged(result: Result, tasks: Table, functions: Table, jobs: Table) -> list[Table]:
    tables = [capacity_table(result), _changes(result), tasks, _percentiles(result)]
    tables += [functions, jobs, *requirement_tables(result)]
    return [table for table in tables if table.rows]


def _labels(result: Result) -> list[tuple[Cell, ...]]:
    nodes = nodes_of(result.problem)
    labels: list[tuple[Cell, ...]] = []
    for job, tasks in groupby(in_file_order(list(nodes)), key=lambda task: task.job.name):
        for number, task in enumerate(tasks, start=1):
            priority = result.priorities[task.positions[0]]
            level = Figure("interrupt") if priority is None else priority
            labels.append((job if number == 1 else "", number, outline(nodes[task]), level))
    return labels


def _apart_from_their_tasks(result: Result) -> list[int]:
    """The positions of the functions whose sojourn is not their task's, by the model if any."""
    sojourns = [each.get("model") or each.sojourn or 0.0 for each in result.functions]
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


def _percentiles(result: Result) -> Table:
    rows = []
    if is_measured(result):
        rows = [
            (*label[:2], *(_percentile(task, key) for key in PERCENTILES))
            for label, task in zip(_labels(result), result.tasks, strict=True)
        ]
    title = with_unit("Simulated percentiles of the sojourn", result.problem.time_unit)
    return Table(title, (*_LABELS[:2], *PERCENTILES), rows)


def _percentile(task: keys.TaskEntry, key: str) -> Figure:
    """Without an interval, only as many digits as the histogram's bins resolve."""
    return Figure(text(interval(task[key], task[f"{key}_ci95"]), 3))


def _with_simulated(table: Table, entries: Sequence[keys.Delay], key: str) -> Table:
    return table.with_column("Simulated", [sourced(entry, key) for entry in entries])


def _with_model(table: Table, delays: Sequence[keys.Delay]) -> Table:
    models = [each.model if each.exact else approximate(each.model) for each in delays]
    differences = [percent(each.difference, signed=True) for each in delays]
    return table.with_column("Model", models).with_column("Off by", differences)
