"""How reneging results describe themselves."""

import math
from contextlib import suppress

import numpy as np

from designopt.core.errors import ProblemError
from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, text, with_unit
from designopt.core.simulation.verdicts import Verdict
from designopt.policies.reneging.figures import figures_of
from designopt.policies.reneging.problem import GOALS, LABELS, Never, RenegingProblem, Target
from designopt.policies.reneging.staffing import Staffing
from designopt.policies.views import Facts, baseline_facts, policy_view, search_charts, search_notes

_VERDICTS = {Verdict.MET: "met", Verdict.UNSETTLED: "not shown to be met", Verdict.BROKEN: "missed"}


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
    pictures = search_charts if is_simulated else charts
    return policy_view(result, _headline(result), facts, tables, notes, pictures)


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
        verdict = Verdict.MET if result.feasible else Verdict.BROKEN
        if result.source == "simulated":
            measure = target.measure
            verdict = target.goal.verdict(getattr(result, measure), result.ci95[measure])
        words += f", {_VERDICTS[verdict]}"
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


def charts(result: Result) -> list[Chart]:
    problem = result.problem
    target = problem.target or _stand_in(problem)
    staffing, best = Staffing(problem, target), None
    with suppress(ProblemError):
        best = staffing.best() if problem.target else None
    best = None if best == math.inf else best
    given = getattr(problem, target.vary)
    given = given.expectation() if target.vary == "patience" and given else given
    given = given if given is not None and given < math.inf else None
    values = _values_to_plot(staffing, best, given)
    measure, bound = target.measure, target.bound
    if measure == "lost":
        measure, bound = "served", 1 - bound

    def figure(value: float) -> float | None:
        with suppress(ProblemError):
            return figures_of(staffing.at(value))[measure]
        return None

    label = LABELS[measure]
    heights = list(map(figure, values))
    if all(height is None for height in heights):
        return []
    series = [Series(label, values, heights, "line-dots" if target.vary == "servers" else "line")]
    if problem.target:
        series.append(Series("Target", values, [bound] * len(values), "dashes"))
    marks = {GOALS[target.vary]: best, "This design": None if given == best else given}
    for name, value in marks.items():
        if value is not None and (height := figure(value)) is not None:
            series.append(mark(name, value, height))
    subject = "share served" if measure == "served" else label.lower()
    title = f"The {subject} against {target.vary}"
    return [Curves("curve", title, target.vary.capitalize(), label, series)]


def _stand_in(problem: RenegingProblem) -> Target:
    """What to plot for a problem without a target; its bound plays no part."""
    if problem.answer_within is not None:
        return Target(vary="rate", service_level=0.5)
    if isinstance(problem.patience, Never):
        return Target(vary="rate", mean_wait=1)
    return Target(vary="rate", served=0.5)


def _values_to_plot(staffing: Staffing, best: float | None, given: float | None) -> list[float]:
    problem, vary = staffing.problem, staffing.target.vary
    mean = problem.service.expectation()
    centre = best or given or (problem.servers / mean if vary == "rate" else mean)
    if vary != "servers":
        return (centre * np.linspace(0.05, 2, 40)).tolist()
    reach = 2 + math.sqrt(centre) + abs((given or centre) - centre) / 2
    counts = np.linspace(max(centre - reach, 1), centre + reach, 40).astype(int)
    return np.unique(counts).tolist()
