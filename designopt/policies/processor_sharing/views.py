"""How processor-sharing results describe themselves."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from designopt.core.errors import ProblemError, listed
from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Table, View, interval, text, with_unit
from designopt.policies import views
from designopt.policies.processor_sharing.model import Sharing
from designopt.policies.processor_sharing.problem import SharingProblem
from designopt.policies.views import inputs_table

SLOWDOWN_BY_SPAN = partial(
    Curves, "curve", "Bounded slowdown against the span", "Span", "Bounded slowdown"
)


def describe(result: Result) -> View:
    problem, is_optimum, unit = result.problem, hasattr(result, "curve"), result.problem.time_unit
    sizes = Table(
        "By job size",
        (with_unit("Size", unit), "Mean response"),
        list(zip(result.sizes, result.response, strict=True)),
    )
    notes = [_definition(problem)]
    if None in result.variance:
        notes.append("The variances have no formula here; `designopt simulate` measures them.")
    else:
        sizes = sizes.with_column("Variance", result.variance)
    if result.method != "exact":
        notes.append(f"The figures are approximate: the {result.method} method.")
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
        tables.insert(
            0, Table("Designs", ("Design", "Span", "Interruption rate", "Bounded slowdown"), rows)
        )
    return View(
        headline=f"{'Best span' if is_optimum else 'Span'} {_design(result)}: "
        f"bounded slowdown {text(result.bounded_slowdown)}",
        facts=[
            *views.baseline_facts(result, "bounded_slowdown"),
            ("Mean response", problem.timed(result.mean_response)),
            ("Throughput", f"{text(result.throughput)} jobs per {unit or 'unit of time'}"),
        ],
        tables=[*tables, inputs_table(problem)],
        charts=partial(charts, result),
        notes=notes,
    )


def describe_search(result: Result) -> View:
    """An answer that was found by simulation."""
    slowdown = interval(result.bounded_slowdown, result.ci95.bounded_slowdown)
    view = views.describe_search(result)
    return replace(
        view,
        headline=f"Best span {_design(result)}: simulated bounded slowdown {text(slowdown)}",
        facts=[
            *_as_good_facts(result),
            *views.baseline_facts(result, "bounded_slowdown"),
            *views.run_facts(result),
        ],
        notes=[_definition(result.problem), *view.notes],
        charts=partial(_trial_charts, result),
    )


def _design(result: Result) -> str:
    if result.span >= result.problem.terminals:
        return f"{result.span} (full sharing)"
    return f"{result.span}, interruption rate {text(result.interrupt_rate, 4)}"


def _definition(problem: SharingProblem) -> str:
    return f"Bounded slowdown is the mean of response/max(size, {text(problem.floor())})."


def _as_good_facts(result: Result) -> views.Facts:
    if len(result.as_good) < 2:
        return []
    designs = [f"span {span} at rate {text(rate, 3)}" for span, rate in sorted(result.as_good)]
    return [("As good", listed(designs))]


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
