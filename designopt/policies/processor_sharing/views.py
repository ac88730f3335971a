"""How processor-sharing results describe themselves."""

from contextlib import suppress
from functools import partial

import numpy as np

from designopt.core.errors import ProblemError
from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Table, View, text, with_unit
from designopt.policies.processor_sharing.model import Sharing
from designopt.policies.processor_sharing.problem import SharingProblem


def describe(result: Result) -> View:
    problem, is_optimum, unit = result.problem, hasattr(result, "curve"), result.problem.time_unit
    design = f"{result.span}, interruption rate {text(result.interrupt_rate, 4)}"
    if result.span >= problem.terminals:
        design = f"{result.span} (full sharing)"
    sizes = Table(
        "By job size",
        (with_unit("Size", unit), "Mean response"),
        list(zip(result.sizes, result.response, strict=True)),
    )
    notes = [f"Bounded slowdown is the mean of response/max(size, {text(problem.floor())})."]
    if None in result.variance:
        notes.append("The variances have no formula here; `designopt simulate` measures them.")
    else:
        sizes = sizes.with_column("Variance", result.variance)
    if result.method != "exact":
        notes.append(f"The figures are approximate: the {result.method} method.")
    tables = [sizes]
    if is_optimum:
        rows = [
            ("Best", result.span, result.interrupt_rate, result.bounded_slowdown),
            ("Full sharing", problem.terminals, None, result.curve.bounded_slowdown[-1]),
            ("First come, first served", 1, 0, result.fcfs_slowdown),
        ]
        tables.append(
            Table("Designs", ("Design", "Span", "Interruption rate", "Bounded slowdown"), rows)
        )
    return View(
        headline=f"{'Best span' if is_optimum else 'Span'} {design}: "
        f"bounded slowdown {text(result.bounded_slowdown)}",
        facts=[("Mean response", problem.timed(result.mean_response))],
        tables=tables,
        charts=partial(charts, result),
        notes=notes,
    )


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
    return [
        Curves("curve", "Bounded slowdown against the span", "Span", "Bounded slowdown", series)
    ]


def _slowdown(problem: SharingProblem, span: int, rate: float) -> float | None:
    with suppress(ProblemError):
        return Sharing(problem, span, rate).bounded_slowdown()
    return None
