"""How switch results describe themselves."""

from collections.abc import Sequence

from designopt.core.result import Result
from designopt.core.view import Cell, Table, View, percent, text, with_unit


def describe_evaluation(result: Result) -> View:
    return View(
        headline=f"Objective {_design_summary(result)}",
        facts=[("Load", result.load)],
        tables=_design_tables(result),
        notes=_notes(result),
    )


def describe_optimum(result: Result) -> View:
    facts: list[tuple[str, Cell]] = [("Load", result.load)]
    if result.baseline is not None:
        facts.append(("Your design", _against_baseline(result)))
    facts.append(
        (
            "Search",
            f"{result.searcher}, seed {result.seed}, {result.evaluations:,} designs "
            f"in {result.seconds:.2f} s",
        )
    )
    return View(
        headline=f"Best objective {_design_summary(result)}",
        facts=facts,
        tables=_design_tables(result),
        notes=_notes(result),
    )


def _design_summary(result: Result) -> str:
    tasks, levels = len(result.tasks), len(set(result.priorities))
    approximate = "" if all(task.exact for task in result.tasks) else " (approximate)"
    return (
        f"{text(result.objective, 7)}{approximate}: "
        f"{tasks} task{'s' * (tasks > 1)} on {levels} level{'s' * (levels > 1)}"
    )


def _against_baseline(result: Result) -> str:
    before = text(result.baseline.objective, 7)
    if result.gain > 0:
        return f"{before}; this one is {percent(result.gain)} lower"
    if result.baseline.feasible:
        return f"{before}; nothing better was found"
    return f"{before}, but it does not meet the limits"


def _design_tables(result: Result) -> list[Table]:
    unit = result.problem.time_unit
    tasks: list[Sequence[Cell]] = []
    numbered: dict[str, int] = {}
    for task in result.tasks:
        numbered[task.job] = numbered.get(task.job, 0) + 1
        tasks.append(
            (
                task.job if numbered[task.job] == 1 else "",
                numbered[task.job],
                ", ".join(task.functions),
                task.priority,
                task.sojourn,
                "exact" if task.exact else "approximate",
            )
        )
    return [
        Table(
            "Tasks",
            ("Job", "Task", "Functions", "Priority", with_unit("Sojourn", unit), "Model"),
            tasks,
        ),
        Table(
            "Jobs",
            ("Job", with_unit("Start delay", unit)),
            [(job.name, job.start_delay) for job in result.jobs],
        ),
    ]


def _notes(result: Result) -> list[str]:
    notes = [
        "Priority 1 is the most urgent. A sojourn runs from the job's arrival to the task's end."
    ]
    if not all(task.exact for task in result.tasks):
        notes.append("Approximate sojourns depend on a level where task types jump each other.")
    return notes
