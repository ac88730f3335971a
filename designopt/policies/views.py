"""How a simulated policy describes itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from designopt.core.results.charts import Bar, Bars, Chart, Comparison, model_against_simulation
from designopt.core.results.result import Result
from designopt.core.results.view import Table, View, interval, text


def describe_simulation(model_charts: Callable[[Result], list[Chart]], result: Result) -> View:
    rows = [(label, interval(mean, ci95), model) for label, mean, ci95, model in _rows(result)]
    label, value, _ = rows[0]
    notes = ["± is a 95% interval."]
    if result.model is None:
        notes.append("There is no formula for this case.")
    return View(
        headline=f"Simulated {str(label).lower()} {text(value)}",
        facts=[
            *result.problem.decisions(),
            ("Run", f"seed {result.seed}, {result.arrivals:,} jobs in {result.seconds:.2f} s"),
        ],
        tables=[Table("Measures", ("Measure", "Simulated", "Model"), rows)],
        notes=notes,
        charts=partial(_charts, model_charts, result),
    )


def _rows(result: Result) -> Iterator[Comparison]:
    for key, widths in result.ci95.items():
        label, means = key.replace("_", " ").capitalize(), getattr(result, key)
        predicted = result.model[key] if result.model else None
        if not isinstance(means, tuple):
            yield Comparison(label, means, widths, predicted)
            continue
        for index, name in enumerate(result.problem.entry_names()):
            model = predicted[index] if predicted else None
            yield Comparison(f"{label}: {name}", means[index], widths[index], model)


def _charts(model_charts: Callable[[Result], list[Chart]], result: Result) -> list[Chart]:
    """The model's own charts if it has a formula, and the measurements."""
    rows = list(_rows(result))
    if result.model is None:
        label, mean, ci95, _ = rows[0]
        bar = Bar("", [mean], [ci95])
        return [Bars("measured", "Simulated, with its 95% interval", "", [label], [bar])]
    charts = list(model_charts(result))
    if compared := [row for row in rows if row.mean and row.model is not None]:
        charts.append(model_against_simulation(compared))
    return charts
