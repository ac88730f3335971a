"""How processor-sharing results describe themselves."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from designopt.core.errors import ProblemError, listed
from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Table, View, text, with_unit
from designopt.policies.processor_sharing.model import Sharing
from designopt.policies.processor_sharing.problem import SharingProblem
from designopt.policies.views import (
    Facts,
    baseline_facts,
    describe_search,
    method_notes,
    policy_view,
)

SLOWDOWN_BY_SPAN = partial(
    Curves, "curve", "Bounded slowdown against the span", "Span", "Bounded slowdown"
)


def describe(result: Result) -> View:
    problem, is_optimum, unit = result.problem, hasattr(result, "curve"), result.problem.time_unit
    responses = list(zip(result.sizes, result.response, strict=True))
    sizes = Table("By job size", (with_unit("Size", unit), "Mean response"), responses)
    notes = [_definition(problem)]
    if None in result.variance:
        notes.append("The variances have no formula here; `designopt simulate` measures them.")
    else:
        sizes = sizes.with_column("Variance", result.variance)
    notes += method_notes(result.method)
    tables = [sizes]
    if problem.present:
        given = [(row.present, *row.response) for row in result.by_present]
        columns = ("Others present", *(name.capitalize() for name in problem.entry_names()))
        tables.append(Table("Mean response by the jobs found on arrival", columns, given))
    if is_optimum:
        rows = [
            ("Best", result.span, result.interrupt_rate, result.bounded_slowdown),
            ("Full sharing", problem.terminals, None, result.curve.bounded_slowdown[-1]),
            ("First come, first served", 1, 0, result.fcfs_slowdown),
        ]
        columns = ("Design", "Span", "Interruption rate", "Bounded slowdown")
        tables.insert(0, Table("Designs", columns, rows))
    label = "Best span" if is_optimum else "Span"
    headline = f"{label} {_design(result)}: bounded slowdown {text(result.bounded_slowdown)}"
    facts = [
        *baseline_facts(result, "bounded_slowdown"),
        ("Mean response", problem.timed(result.mean_response)),
        ("Throughput", f"{text(result.throughput)} jobs per {unit or 'unit of time'}"),
    ]
    return policy_view(result, headline, facts, tables, notes, charts)


def describe_found(result: Result) -> View:
    rivals = [f"span {span} at rate {text(rate, 3)}" for span, rate in sorted(result.as_good)]
    as_good: Facts = [("As good", listed(rivals))] if len(rivals) > 1 else []
    view = describe_search(result, f"Best span {_design(result)}", as_good)
    notes = [_definition(result.problem), *view.notes]
    return replace(view, notes=notes, charts=partial(_trial_charts, result))


def _design(result: Result) -> str:
    if result.span >= result.problem.terminals:
        return f"{result.span} (full sharing)"
    return f"{result.span}, interruption rate {text(result.interrupt_rate, 4)}"


def _definition(problem: SharingProblem) -> str:
    return f"Bounded slowdown is the mean of response/max(size, {text(problem.floor())})."


def _trial_charts(result: Result) -> list[Chart]:
    least: dict[int, float] = {}
    for trial in sorted(result.tried, key=lambda trial: trial.objective):
        least.setdefault(trial.decision[0], trial.objective)
    trials = Series(
        "Short trials, at each span's best rate", list(least), list(least.values()), "dots"
    )
    return [SLOWDOWN_BY_SPAN([trials, mark("Best", result.span, result.bounded_slowdown)])]


def charts(result: Result) -> list[Chart]:
    problem, (span, rate) = result.problem, result.problem.design()
    spans, name = getattr(result, "curve", {}).get("span"), "At each span's best rate"
    slowdowns: list[float | None]
    if spans:
        slowdowns = list(result.curve.bounded_slowdown)
    else:
        name = f"At interruption rate {text(rate, 4)}"
        spans = sorted({span, *np.geomspace(1, problem.terminals, 20).round().astype(int).tolist()})
        slowdowns = [_slowdown(problem, other, rate) for other in spans]
    least, best = min(
        (value, at) for value, at in zip(slowdowns, spans, strict=True) if value is not None
    )
    best = span if hasattr(result, "curve") else best
    series = [Series(name, spans, slowdowns, "line-dots"), mark("Best", best, least)]
    if best != span:
        series.append(mark("This span", span, slowdowns[spans.index(span)]))
    return [SLOWDOWN_BY_SPAN(series)]


def _slowdown(problem: SharingProblem, span: int, rate: float) -> float | None:
    with suppress(ProblemError):
        return Sharing(problem, span, rate).bounded_slowdown()
    return None
