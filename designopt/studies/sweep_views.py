"""How a sweep describes itself: its main measure along one key, for each mix of the others."""

import json
import statistics
from collections import defaultdict
from functools import partial
from typing import Any

from designopt.core.charts import Chart, Curves, Series
from designopt.core.result import Record, Result
from designopt.core.view import Cell, Figure, Table, View, text

MOST_ROWS, MOST_SERIES = 40, 10
LEVELS = "scheduler.levels"
Points = dict[tuple[Any, ...], list[Record]]


def describe(result: Result) -> View:
    keys, points = list(result.vary), _points(result)
    rows = [
        (*map(_shown, point), *_summary(result, runs))
        for point, runs in list(points.items())[:MOST_ROWS]
    ]
    columns = (*keys, _label(result), *("Least", "Greatest") * (len(result.seeds) > 1), "")
    notes = [f"Every run is in {result.out}/results.csv."]
    if len(points) > MOST_ROWS:
        notes.append(f"The table shows the first {MOST_ROWS} of {len(points):,} points.")
    if len(result.seeds) > 1:
        notes.append(f"Figures are medians over {len(result.seeds)} seeds.")
    tables, headline = [Table("Points", columns, rows)], f"Swept {', '.join(keys) or 'seeds'}"
    if LEVELS in keys and result.verb == "optimize" and (needed := _levels_needed(result, points)):
        headline = f"{text(needed.rows[0][-2])} levels come within 1% of the best objective"
        headline = headline if len(needed.rows) == 1 else "How many levels each case needs"
        tables.insert(0, needed)
    runs = f"{result.runs:,} of {result.verb}: {result.reused:,} reused, {result.failed:,} failed"
    return View(
        headline=headline,
        facts=[("Runs", runs)],
        tables=tables,
        notes=notes,
        charts=partial(_charts, result),
    )


def _label(result: Result) -> str:
    return result.measure.replace("_", " ").capitalize()


def _points(result: Result) -> Points:
    points: Points = defaultdict(list)
    for row in result.rows:
        points[tuple(_hashable(row[key]) for key in result.vary)].append(row)
    return points


def _hashable(value: Any) -> Any:
    return json.dumps(value, default=dict) if isinstance(value, Record | tuple) else value


def _shown(value: Any) -> Cell:
    if value is None:
        return Figure("none")
    return value if not isinstance(value, str) or len(value) <= 60 else value[:57] + "..."


def _measures(result: Result, runs: list[Record], *, feasible_only: bool = False) -> list[float]:
    counted = (run for run in runs if run.get("feasible", True) or not feasible_only)
    return [run[result.measure] for run in counted if run.get(result.measure) is not None]


def _summary(result: Result, runs: list[Record]) -> tuple[Cell, ...]:
    values = _measures(result, runs)
    figures = (statistics.median(values), min(values), max(values)) if values else (None,) * 3
    remark = "limits not met" if not all(run.get("feasible", True) for run in runs) else ""
    remark = next((run.status for run in runs if run.status != "ok"), remark)
    return (*figures[: 3 if len(result.seeds) > 1 else 1], remark)


def _along(
    result: Result, points: Points, key: str
) -> dict[tuple[Any, ...], dict[Any, list[Record]]]:
    """For each mix of the other keys, the runs by their value of this one."""
    axis = list(result.vary).index(key)
    lines: dict[tuple[Any, ...], dict[Any, list[Record]]] = defaultdict(dict)
    for point, runs in points.items():
        lines[point[:axis] + point[axis + 1 :]][point[axis]] = runs
    return lines


def _levels_needed(result: Result, points: Points) -> Table | None:
    shares, rows = (0.05, 0.01, 0.001), []
    for others, line in list(_along(result, points, LEVELS).items())[:MOST_ROWS]:
        found = {
            levels: _measures(result, runs, feasible_only=True) for levels, runs in line.items()
        }
        if best := {levels: min(values) for levels, values in found.items() if values}:
            close = [
                [n for n in best if best[n] <= min(best.values()) * (1 + share)] for share in shares
            ]
            fewest = [min(filter(None, counts), default=Figure("unlimited")) for counts in close]
            rows.append((*map(_shown, others), *fewest))
    columns = (
        *(key for key in result.vary if key != LEVELS),
        *(f"Within {s:.1%}".replace(".0", "") for s in shares),
    )
    return Table("Fewest levels, against the best in this sweep", columns, rows) if rows else None


def _charts(result: Result) -> list[Chart]:
    """The key with the most values is the horizontal axis."""
    if not result.vary:
        values = [row.get(result.measure) for row in result.rows]
        return [
            Curves(
                "sweep",
                _label(result),
                "Seed",
                _label(result),
                [Series("", result.seeds, values, "dots")],
            )
        ]
    key = max(result.vary, key=lambda key: len(result.vary[key]))
    others, values = (
        [other for other in result.vary if other != key],
        list(map(_hashable, result.vary[key])),
    )
    is_numeric = all(type(value) in (int, float) for value in values)
    values = sorted(values) if is_numeric else values
    lines, series = _along(result, _points(result), key), []
    for mix, line in list(lines.items())[:: 1 + (len(lines) - 1) // MOST_SERIES]:
        found = [
            _measures(result, line[value], feasible_only=result.verb == "optimize")
            for value in values
        ]
        middle, low, high = (
            [pick(runs) if runs else None for runs in found]
            for pick in (statistics.median, min, max)
        )
        name = ", ".join(
            f"{other} = {text(_shown(value))}" for other, value in zip(others, mix, strict=True)
        )
        x = values if is_numeric else range(len(values))
        series.append(
            Series(name, x, middle, "line-dots" if len(values) <= 50 else "line", (low, high))
        )
    title = f"{_label(result)} against {key}"
    title += f" ({len(series)} of {len(lines):,} lines)" * (len(series) < len(lines))
    names = () if is_numeric else [text(_shown(value)) for value in values]
    spans_decades = is_numeric and 0 < 300 * values[0] <= values[-1] > 10 * statistics.median(
        values
    )
    return [Curves("sweep", title, key, _label(result), series, log_x=spans_decades, x_names=names)]
