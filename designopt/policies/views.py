"""How a simulated policy describes itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from designopt.core.results.charts import MOST_BARS, Bar, Bars, Chart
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


def _rows(result: Result) -> Iterator[tuple[str, Any, Any, Any]]:
    for key, widths in result.ci95.items():
        label, means = key.replace("_", " ").capitalize(), getattr(result, key)
        predicted = result.model[key] if result.model else None
        if not isinstance(means, tuple):
            yield label, means, widths, predicted
            continue
        for index, name in enumerate(result.problem.entry_names()):
            yield (
                f"{label}: {name}",
                means[index],
                widths[index],
                predicted and predicted[index],
            )


def _charts(model_charts: Callable[[Result], list[Chart]], result: Result) -> list[Chart]:
    """The model's own charts if it has a formula, and the measurements."""
    rows = list(_rows(result))
    if result.model is None:
        label, mean, ci95, _ = rows[0]
        return [
            Bars(
                "measured",
                "Simulated, with its 95% interval",
                "",
                [label],
                [Bar("", [mean], [ci95])],
            )
        ]
    rows = [row for row in rows if row[1] and row[3] is not None][:MOST_BARS]
    bar = Bar(
        "",
        [100 * (model / mean - 1) for _, mean, _, model in rows],
        [ci95 and 100 * ci95 / mean for _, mean, ci95, _ in rows],
    )
    axis, labels = "Model above simulation (%), with 95% intervals", [row[0] for row in rows]
    check = Bars("check", "Model against simulation", axis, labels, [bar], rule_at=0)
    return [*model_charts(result), *[check] * bool(rows)]
