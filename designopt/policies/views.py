"""How a simulated policy describes itself, and the parts of a view that all kinds share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from designopt.core.errors import listed
from designopt.core.results.charts import (
    Bar,
    Bars,
    Chart,
    Comparison,
    Curves,
    Series,
    mark,
    model_against_simulation,
)
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, percent, text
from designopt.policies.inputs import inputs_table
from designopt.policies.problem import INDIFFERENCE

Facts = list[tuple[str, Cell]]


def describe_simulation(model_charts: Callable[[Result], list[Chart]], result: Result) -> View:
    measures = measures_table(result)
    label, value, *_ = measures.rows[0]
    notes = ["± is a 95% interval."]
    if result.model is None:
        notes.append("There is no formula for this case.")
    return View(
        headline=f"Simulated {str(label).lower()} {text(value)}",
        facts=[*result.problem.decisions(), *run_facts(result)],
        tables=[measures, inputs_table(result.problem)],
        notes=notes,
        charts=partial(_charts, model_charts, result),
    )


def describe_search(result: Result) -> View:
    """An answer that was found by simulation."""
    decision = result.problem.decision_in_words()
    value = interval(getattr(result, result.measure), result.ci95[result.measure])
    return View(
        headline=f"{decision}: simulated {_words(result.measure)} {text(value)}",
        facts=[*as_good_facts(result), *baseline_facts(result, result.measure), *run_facts(result)],
        tables=[measures_table(result), inputs_table(result.problem)],
        notes=search_notes(result),
        charts=partial(search_charts, result),
    )


def baseline_facts(result: Result, measure: str) -> Facts:
    """The line "Your decision", if the file had one."""
    if not (baseline := getattr(result, "baseline", None)):
        return []
    words = f"{baseline.decision}: {_words(measure)} "
    words += text(interval(baseline.objective, baseline.ci95))
    if not baseline.feasible:
        is_simulated = baseline.source == "simulated"
        words += "; it is not shown to be feasible" if is_simulated else "; it is not feasible"
    elif result.gain is not None and abs(result.gain) < 5e-5:
        words += "; the answer does no better"
    elif result.gain is not None:
        words += f"; the answer gains {percent(result.gain)}"
    return [("Your decision", words)]


def rival_figure(row: Mapping[str, Any], key: str) -> Cell:
    """A rival's measure. One that is simulated and has no interval must not pass for exact."""
    if row["source"] == "simulated" and row["ci95"] is None:
        return Figure(f"{text(row[key], 3)} ± ?")
    return interval(row[key], row["ci95"])


def as_good_facts(result: Result) -> Facts:
    """The line "As good", if a search by simulation left more than one decision."""
    decisions = getattr(result, "as_good", ())
    if len(set(map(text, decisions))) < 2:
        return []
    if hasattr(result, "searched"):
        return [("As good", " to ".join(text(end, 3) for end in decisions))]
    return [("As good", listed(map(text, decisions)))]


def run_facts(result: Result) -> Facts:
    """The line "Run", if the figures are simulated."""
    if not hasattr(result, "arrivals"):
        return []
    return [("Run", f"seed {result.seed}, {result.arrivals:,} jobs in {result.seconds:.2f} s")]


def search_notes(result: Result) -> list[str]:
    notes = ["Found by simulation. The figures are from a fresh run, and ± is a 95% interval."]
    if as_good_facts(result):
        notes.append(f"As good: not shown to be worse than the best by over {INDIFFERENCE:.1%}.")
    return notes


def measures_table(result: Result) -> Table:
    rows = list(_rows(result))
    simulated = [(row.label, interval(row.mean, row.ci95)) for row in rows]
    table = Table("Measures", ("Measure", "Simulated"), simulated)
    return table.with_column("Model", [row.model for row in rows]) if result.model else table


def search_charts(result: Result) -> list[Chart]:
    """The measure against a numerical decision; otherwise the answer's measure alone."""
    points = sorted(
        (row.decision, row.objective)
        for row in getattr(result, "tried", ())
        if isinstance(row.decision, int | float) and 0 < row.decision < math.inf
    )
    if len(points) < 2:
        return [_measured_bar(result)]
    decisions, values = zip(*points, strict=True)
    series = [Series("Short trials", decisions, values, "dots")]
    if isinstance(result.best, int | float) and 0 < result.best < math.inf:
        series.append(mark("Best", result.best, getattr(result, result.measure)))
    axis, measure = result.problem.decisions()[0][0], _words(result.measure).capitalize()
    return [Curves("curve", "The decisions tried", axis, measure, series, log_x=True)]


def _words(key: str) -> str:
    return key.replace("_", " ")


def _measured_bar(result: Result) -> Bars:
    label, mean, ci95, _ = next(_rows(result))
    bar = Bar("", [mean], [ci95])
    return Bars("measured", "Simulated, with its 95% interval", "", [label], [bar])


def _rows(result: Result) -> Iterator[Comparison]:
    for key, widths in result.ci95.items():
        label, means = _words(key).capitalize(), getattr(result, key)
        predicted = result.model[key] if result.model else None
        if not isinstance(means, tuple):
            yield Comparison(label, means, widths, predicted)
            continue
        for index, name in enumerate(result.problem.entry_names()):
            model = predicted[index] if predicted else None
            yield Comparison(f"{label}: {name}", means[index], widths[index], model)


def _charts(model_charts: Callable[[Result], list[Chart]], result: Result) -> list[Chart]:
    """The model's own charts if it has a formula, and the measurements."""
    if result.model is None:
        return [_measured_bar(result)]
    charts = list(model_charts(result))
    if compared := [row for row in _rows(result) if row.mean and row.model is not None]:
        charts.append(model_against_simulation(compared))
    return charts
