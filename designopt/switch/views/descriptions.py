"""How switch results describe themselves."""

from functools import partial
from itertools import groupby

from designopt.core.results.keys.switch import Baseline, Check
from designopt.core.results.result import Result
from designopt.core.results.view import (
    Cell,
    Figure,
    Table,
    View,
    interval,
    percent,
    text,
    with_unit,
)
from designopt.switch.limits import Verdict
from designopt.switch.views.charts import charts

_LABELS = ("Job", "Task", "Functions", "Priority")
_PERCENTILES = ("p50", "p95", "p99")


def describe_evaluation(result: Result) -> View:
    return View(
        headline=f"Objective {_design_summary(result)}",
        facts=_load_facts(result),
        tables=_design_tables(result),
        notes=_notes(result),
        charts=partial(charts, result),
    )


def describe_optimum(result: Result) -> View:
    facts: list[tuple[str, Cell]] = [("Lower bound", _against_bound(result))]
    if result.proof and result.feasible:
        facts.append(("Proven", f"unbeaten among {result.proof}"))
    if simulation := result.simulation:
        facts.append(("Simulated", interval(simulation.objective, simulation.ci95.objective)))
    if result.baseline is not None and result.gain is not None:
        facts.append(("Your design", _against_baseline(result.baseline, result.gain)))
    facts += _load_facts(result)
    facts.append(
        (
            "Search",
            f"{result.searcher}, seed {result.seed}, {result.evaluations:,} designs "
            f"in {result.seconds:.2f} s",
        )
    )
    return View(
        headline=f"{_standing(result)} objective {_design_summary(result)}",
        facts=facts,
        tables=_design_tables(result, result.simulation),
        notes=_notes(result, simulated=result.simulation is not None),
        charts=partial(charts, result),
    )


def _standing(result: Result) -> str:
    if result.feasible:
        return "Best"
    if any(limit.verdict == Verdict.BROKEN for limit in result.limits):
        return "Limits not met. Closest design has"
    return "Limits in doubt. This design has"


def describe_simulation(result: Result) -> View:
    unit, model = result.problem.time_unit, result.model.objective
    difference = model / result.objective - 1 if result.objective else None
    tasks = [
        (
            *label,
            interval(task.sojourn, task.ci95),
            _marked(task.model, task.exact),
            percent(task.difference, signed=True),
        )
        for label, task in zip(_labels(result), result.tasks, strict=True)
    ]
    jobs = [
        (
            job.name,
            interval(job.start_delay, job.ci95),
            _marked(job.model, job.exact),
            percent(job.difference, signed=True),
        )
        for job in result.jobs
    ]
    percentiles = [
        (*label[:3], *(Figure(text(task[key], 3)) for key in _PERCENTILES))
        for label, task in zip(_labels(result), result.tasks, strict=True)
    ]
    measured = (with_unit("Sojourn", unit), "Model", "Off by")
    return View(
        headline=f"Simulated objective {text(interval(result.objective, result.ci95.objective))}",
        facts=[
            ("Model", f"{text(model, 7)}, off by {percent(difference, signed=True)}"),
            ("Load", result.load),
            ("Run", f"seed {result.seed}, {result.arrivals:,} jobs in {result.seconds:.2f} s"),
        ],
        tables=[
            Table("Tasks", (*_LABELS, *measured), tasks),
            Table("Percentiles of the sojourn", (*_LABELS[:3], *_PERCENTILES), percentiles),
            Table("Jobs", ("Job", with_unit("Start delay", unit), "Model", "Off by"), jobs),
            *_limit_tables(result, measured=True),
        ],
        notes=["± is a 95% interval. ~ marks a model value that is approximate."],
        charts=partial(charts, result),
    )


def _design_summary(result: Result) -> str:
    tasks, levels = len(result.tasks), len(set(result.priorities))
    approximate = "" if all(task.exact for task in result.tasks) else " (approximate)"
    shape = f"{_counted(tasks, 'task')} on {_counted(levels, 'level')}"
    return f"{text(result.objective, 7)}{approximate}: {shape}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _load_facts(result: Result) -> list[tuple[str, Cell]]:
    event = "the queue is unstable"
    if result.limits and result.headroom * result.load < 1 - 1e-6:
        event = "the first limit is just met"
    room = f"at {text(result.headroom, 4)} × the arrival rates {event}"
    return [("Load", result.load), ("Headroom", room if result.headroom else "none at any rate")]


def _against_bound(result: Result) -> str:
    if result.lower_bound is None:
        return "none is known for this kind of problem"
    bound = text(result.lower_bound, 7)
    if result.gap < -1e-9:
        return f"{bound}; the approximate objective dips below it, which a true one cannot"
    return f"{bound}; this design is {percent(result.gap)} above it"


def _against_baseline(baseline: Baseline, gain: float) -> str:
    before = text(baseline.objective, 7)
    if not baseline.feasible:
        before += ", breaking a rule or limit"
    if abs(gain) < 1e-9:
        return f"{before}; nothing better was found"
    change = "lower" if gain > 0 else "higher"
    return f"{before}; this one is {percent(abs(gain))} {change}"


def _limit_tables(result: Result, *, measured: bool = False) -> list[Table]:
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
        simulated = [interval(limit.value, limit.ci95) for limit in simulation.limits]
        table = table.with_column("Simulated", simulated)
    table = table.with_column("Verdict", [limit.verdict for limit in result.limits])
    return [table] if rows else []


def _marked(value: float | None, is_exact: bool) -> Figure:
    return Figure(("" if is_exact else "~") + text(value))


def _labels(result: Result) -> list[tuple[Cell, ...]]:
    labels: list[tuple[Cell, ...]] = []
    for job, tasks in groupby(result.tasks, key=lambda task: task.job):
        labels += [
            (job if number == 1 else "", number, ", ".join(task.functions), task.priority)
            for number, task in enumerate(tasks, start=1)
        ]
    return labels


def _design_tables(result: Result, simulation: Check | None = None) -> list[Table]:
    unit = result.problem.time_unit
    tasks = Table(
        "Tasks",
        (*_LABELS, with_unit("Sojourn", unit), "Model"),
        [
            (*label, task.sojourn, "exact" if task.exact else "approximate")
            for label, task in zip(_labels(result), result.tasks, strict=True)
        ],
    )
    jobs = Table(
        "Jobs",
        ("Job", with_unit("Start delay", unit)),
        [(job.name, _marked(job.start_delay, job.exact)) for job in result.jobs],
    )
    if simulation:
        tasks = tasks.with_column(
            "Simulated", [interval(t.sojourn, t.ci95) for t in simulation.tasks]
        )
        jobs = jobs.with_column(
            "Simulated", [interval(j.start_delay, j.ci95) for j in simulation.jobs]
        )
    return [tasks, jobs, *_limit_tables(result)]


def _notes(result: Result, *, simulated: bool = False) -> list[str]:
    first = result.problem.scheduler.priority(1)
    notes = [f"Priority {first} is the most urgent. A sojourn runs from job arrival to task end."]
    if not all(task.exact for task in result.tasks):
        notes.append(
            "Approximate times, also marked ~, depend on a level where task types jump each other."
        )
    if simulated:
        notes.append("± is a 95% interval.")
    return notes
