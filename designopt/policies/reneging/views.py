"""How reneging results describe themselves."""

import math
from functools import partial

from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, text, with_unit
from designopt.policies.inputs import inputs_table
from designopt.policies.reneging.charts import charts
from designopt.policies.reneging.patience import Never
from designopt.policies.reneging.problem import RenegingProblem
from designopt.policies.reneging.target import GOALS, LABELS
from designopt.policies.targets import Verdict
from designopt.policies.views import Facts, baseline_facts, run_facts, search_charts, search_notes


def describe(result: Result) -> View:
    problem, is_search = result.problem, hasattr(result, "best")
    facts, notes = _target_facts(result), []
    if is_search:
        facts += baseline_facts(result, problem.target.measure)
    if result.formula:
        facts.append(("Model", result.formula))
    tables = [_measures(result)]
    if getattr(result, "neighbours", ()):
        tables.append(_neighbours(result))
    if is_simulated := result.source == "simulated":
        notes = search_notes(result) if is_search else ["Simulated, and ± is a 95% interval."]
    return View(
        headline=_headline(result),
        facts=[*facts, *run_facts(result)],
        tables=[*tables, inputs_table(problem)],
        notes=notes,
        charts=partial(search_charts if is_simulated else charts, result),
    )


def _headline(result: Result) -> str:
    known = [key for key in _leading(result.problem) if getattr(result, key) is not None]
    figures = ", ".join(f"{LABELS[key].lower()} {_stated(result, key)}" for key in known)
    if result.source != "exact":
        figures += f" ({result.source})"
    if not hasattr(result, "best"):
        return figures[0].upper() + figures[1:]
    if result.best == math.inf:
        return f"Every rate meets the target; as it grows, the shares tend to {figures}"
    if result.best is None:
        verdict = "was not shown to be met" if result.source == "simulated" else "cannot be met"
        is_relevant = result.problem.target.measure in known
        return f"The target {verdict}" + (f"; at best {figures}" if is_relevant else "")
    answer = f"{GOALS[result.problem.target.vary]} {text(result.best)}: {figures}"
    return answer if result.feasible else f"Not confirmed. {answer}"


def _leading(problem: RenegingProblem) -> list[str]:
    """The measures that the file asks about."""
    keys = ["mean_wait"] if isinstance(problem.patience, Never) else ["served", "lost"]
    if problem.answer_within is not None:
        keys = ["service_level", keys[-1]]
    if problem.target and problem.target.measure not in keys:
        keys.insert(0, problem.target.measure)
    return keys


def _figure(result: Result, key: str) -> Cell:
    value = getattr(result, key)
    if result.source == "simulated":
        return interval(value, result.ci95[key])
    return Figure(text(value, {"served": 6, "lost": 4}.get(key, 5)))


def _stated(result: Result, key: str) -> str:
    unit = result.problem.time_unit if key == "mean_wait" else ""
    return f"{text(_figure(result, key))} {unit}".strip()


def _label(problem: RenegingProblem, key: str) -> str:
    if key == "service_level" and problem.answer_within is not None:
        return f"{LABELS[key]} (within {problem.timed(problem.answer_within)})"
    return with_unit(LABELS[key], problem.time_unit if key == "mean_wait" else "")


def _target_facts(result: Result) -> Facts:
    problem = result.problem
    facts = [] if getattr(result, "best", 0) in (None, math.inf) else problem.decisions()
    if not (target := problem.target):
        return facts
    relation = "≥" if target.is_minimum else "≤"
    words = f"{LABELS[target.measure].lower()} {relation} {target.bound}"
    if not hasattr(result, "best"):
        verdict = Verdict.MET if result.feasible else Verdict.MISSED
        if result.source == "simulated":
            measure = target.measure
            verdict = target.goal.verdict(getattr(result, measure), result.ci95[measure])
        words += f", {verdict.value}"
        words += " by the approximation" if result.source == "approximate" else ""
    return [*facts, ("Target", words)]


def _measures(result: Result) -> Table:
    known = [key for key in LABELS if getattr(result, key) is not None]
    rows = [(_label(result.problem, key), _figure(result, key)) for key in known]
    return Table("Measures", ("Measure", "Value"), rows)


def _neighbours(result: Result) -> Table:
    problem, keys = result.problem, _leading(result.problem)
    rows = [
        (
            row.value,
            *(Figure(text(row[key], 6)) for key in keys),
            "met" if row.feasible else "missed",
        )
        for row in result.neighbours
    ]
    columns = (problem.target.vary.capitalize(), *(_label(problem, key) for key in keys), "Target")
    return Table("Neighbouring values", columns, rows)
