"""How a sweep describes itself: its main measure at each point, and how sure that is."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from designopt.core.results.charts import Chart, Curves, Series
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, View, interval, text
from designopt.studies.runs import DONE
from designopt.studies.sweep.readings import (
    HIGHER_IS_BETTER,
    Finding,
    Point,
    best_of,
    named,
    points_of,
    shown,
)

MOST_ROWS, MOST_ASSUMPTIONS = 100, 3
LEVELS = "scheduler.levels"
OF_A_ROSTER = ("service_level", "mean_wait", "occupancy")
MOST_SERIES, MOST_DOTS = 10, 50


def describe(result: Result) -> View:
    points = points_of(result.rows, [*result.point_columns, *result.vary], len(result.seeds))
    best, verdict = best_of(points, result.measure)
    label = _label(result, points[0])
    keys = [key for key in points[0].settings if key not in result.labels]
    headline = f"Swept {', '.join(keys) or 'seeds'}"
    tables = [_table(result, label, points[:MOST_ROWS], best)]
    if LEVELS in keys and result.verb == "optimize" and (needed := _levels_needed(result, points)):
        headline = f"{text(needed.rows[0][-2])} levels come within 1% of the best {result.measure}"
        headline = headline if len(needed.rows) == 1 else "How many levels each case needs"
        tables.insert(0, needed)
    runs = f"{result.runs:,} of {result.verb}: {result.reused:,} reused, {result.failed:,} failed"
    facts = [("From the file", _unvaried(result, keys) if result.point_columns else "")]
    facts += [("Runs", runs), ("Labels", ", ".join(result.labels)), ("Best", verdict)]
    assumed = dict.fromkeys(row["assumptions"] for row in result.rows if row.get("assumptions"))
    facts += [("Assumed", sentences) for sentences in list(assumed)[:MOST_ASSUMPTIONS]]
    return View(
        headline="Every run failed" if result.failed == result.runs else headline,
        facts=[fact for fact in facts if fact[1]],
        tables=tables,
        notes=_notes(result, points),
        charts=partial(_charts, result, label, points, best),
    )


def _unvaried(result: Result, keys: list[str]) -> str:
    """The fields that every row of a table of points takes from the problem."""
    target = getattr(result.problem, "target", None) if result.verb == "optimize" else None
    left_out = ("kind", "name", "time_unit", *keys, target and target.vary)
    fields = []
    for key, value in result.problem.to_dict().items():
        if key in left_out:
            continue
        if any(each.startswith(f"{key}.") for each in keys):
            fields.append(f"the rest of {key}")
        else:
            fields.append(key if isinstance(value, dict | list) else f"{key} = {text(value)}")
    return ", ".join(fields)


def _label(result: Result, point: Point) -> str:
    """`best` is the value of the field that a target varies, and is named after it if it can be."""
    name = result.measure
    if name == "best" and not point.settings.keys() & {"target", "target.vary"}:
        name = result.problem.target.vary if result.problem.target else name
    return name.replace("_", " ").capitalize()


def _table(result: Result, label: str, points: list[Point], best: Point | None) -> Table:
    measure = result.measure
    rows = [(*map(shown, point.settings.values()), _figure(point, measure)) for point in points]
    table = Table("Points", (*points[0].settings, label), rows)
    if len(result.seeds) > 1:
        for heading, pick in [("Least", min), ("Greatest", max)]:
            cells = [pick(point.values(measure), default=None) for point in points]
            table = table.with_column(heading, cells)
    beside = {"Model": f"model.{measure}", "Simulated": f"simulation.{measure}"}
    if result.point_columns:
        beside |= {key.replace("_", " ").capitalize(): key for key in OF_A_ROSTER if key != measure}
    for heading, key in beside.items():
        others = [_figure(point, key) for point in points]
        if any(cell is not None for cell in others):
            table = table.with_column(heading, others)
    return table.with_column("", [_remarks(point, best) for point in points])


def _figure(point: Point, measure: str) -> Cell:
    if (reading := point.reading(measure)) is None:
        return None
    if reading.is_simulated and reading.ci95 is None:
        return Figure(f"{text(reading.value)} ± ?")
    return interval(reading.value, reading.ci95)


def _remarks(point: Point, best: Point | None) -> str:
    remarks = list(dict.fromkeys(run["status"] for run in point.runs if run["status"] != DONE))
    if point is best:
        remarks.append("best")
    if not point.is_feasible():
        remarks.append("limits not met")
    if point.warnings():
        remarks.append("warning")
    return ", ".join(remarks)


def _notes(result: Result, points: list[Point]) -> list[str]:
    notes, seeds = [f"Every run is in {result.out}/results.csv."], len(result.seeds)
    if len(points) > MOST_ROWS:
        notes.append(f"The table shows the first {MOST_ROWS} of {len(points):,} points.")
    readings = (point.reading(result.measure) for point in points)
    if any(reading and reading.is_simulated for reading in readings):
        pooled = f", pooled over {seeds} seeds" if seeds > 1 else ""
        notes.append(f"Figures with ± are simulated means and their 95% intervals{pooled}.")
    elif seeds > 1:
        notes.append(f"Figures are medians over {seeds} seeds.")
    return notes


def _levels_needed(result: Result, points: list[Point]) -> Table | None:
    others = [key for key in points[0].settings if key != LEVELS and key not in result.labels]
    cases: dict[tuple[Any, ...], dict[Any, float]] = defaultdict(dict)
    pick = max if HIGHER_IS_BETTER.get(result.measure) else min
    for point in points:
        if values := point.values(result.measure, feasible_only=True):
            case = tuple(point.settings[key] for key in others)
            cases[case][point.settings[LEVELS]] = pick(values)
    shares, rows = {"5%": 0.05, "1%": 0.01, "0.1%": 0.001}, []
    for case, best in list(cases.items())[:MOST_ROWS]:
        fewest = [_fewest_levels(best, pick(best.values()), share) for share in shares.values()]
        rows.append((*map(shown, case), *fewest))
    columns = (*others, *(f"Within {share}" for share in shares))
    return Table("Fewest levels, against the best in this sweep", columns, rows) if rows else None


def _fewest_levels(best: dict[Any, float], top: float, share: float) -> Cell:
    """`best` is the measure at each number of levels, where None is no limit."""
    counts = [levels for levels in best if levels and abs(best[levels] - top) <= share * top]
    return min(counts) if counts else Figure("unlimited")


class Axis(NamedTuple):
    label: str
    keys: Sequence[str]  # the settings that change along it
    places: Sequence[float]  # of each point
    names: Sequence[str] = ()  # for places 0, 1, ...

    def spans_decades(self) -> bool:
        places = set(self.places)
        least, middle, most = min(places), statistics.median(places), max(places)
        return not self.names and 0 < 300 * least <= most and most > 10 * middle


class Dot(NamedTuple):
    x: float
    point: Point
    reading: Finding | None


def _charts(result: Result, label: str, points: list[Point], best: Point | None) -> list[Chart]:
    if not points[0].settings:
        points, best = [Point({"seed": row.seed}, [row]) for row in result.rows], None
    axis = _by_row(result, points) if result.point_columns else _by_longest_key(points)
    lines: dict[tuple[Any, ...], list[Dot]] = defaultdict(list)
    for x, point in sorted(zip(axis.places, points, strict=True), key=lambda entry: entry[0]):
        mix = tuple(entry for entry in point.settings.items() if entry[0] not in axis.keys)
        reading = point.reading(result.measure, feasible_only=result.verb == "optimize")
        lines[mix].append(Dot(x, point, reading))
    drawn = list(lines)[:: math.ceil(len(lines) / MOST_SERIES)]
    series = [_line(named(dict(mix)), lines[mix]) for mix in drawn]
    dots = [dot for mix in drawn for dot in lines[mix] if dot.reading]
    if len(drawn) == 1:
        model = [Dot(x, point, point.reading(f"model.{result.measure}")) for x, point, _ in dots]
        if any(dot.reading for dot in model):
            series.append(Series("model", *_coordinates(model), "dashes"))
    if warned := [dot for dot in dots if dot.point.warnings()]:
        series.append(Series("has a warning", *_coordinates(warned), "rings"))
    if marked := [dot for dot in dots if dot.point is best]:
        series.append(Series("best", *_coordinates(marked), "mark"))
    title = f"{label} against {axis.label}"
    if any(line.ci95 for line in series):
        title += ", with 95% intervals"
    if len(drawn) < len(lines):
        title += f" ({len(drawn)} of {len(lines):,} lines)"
    log_x = axis.spans_decades()
    return [Curves("sweep", title, axis.label, label, series, log_x=log_x, x_names=axis.names)]


def _by_longest_key(points: list[Point]) -> Axis:
    distinct = {
        key: list(dict.fromkeys(point.settings[key] for point in points))
        for key in points[0].settings
    }
    key = max(distinct, key=lambda key: len(distinct[key]))
    values = [point.settings[key] for point in points]
    if all(type(value) in (int, float) for value in distinct[key]):
        return Axis(key, [key], values)
    place_of = {value: place for place, value in enumerate(distinct[key])}
    names = [text(shown(value)) for value in place_of]
    return Axis(key, [key], [place_of[value] for value in values], names)


def _by_row(result: Result, points: list[Point]) -> Axis:
    """The rows of a table of points, in order and named by their first label."""
    key = (result.labels or result.point_columns)[0]
    per_row = math.prod(map(len, result.vary.values()))
    names = [text(shown(point.settings[key])) for point in points[::per_row]]
    places = [number // per_row for number in range(len(points))]
    return Axis(key, result.point_columns, places, names)


def _coordinates(dots: list[Dot]) -> tuple[list[float], list[float | None]]:
    return [dot.x for dot in dots], [dot.reading.value if dot.reading else None for dot in dots]


def _line(name: str, dots: list[Dot]) -> Series:
    """Intervals are drawn as bars, and the range over seeds as a band."""
    style: Any = "line-dots" if len(dots) <= MOST_DOTS else "line"
    readings = [dot.reading for dot in dots]
    if any(reading and reading.is_simulated for reading in readings):
        ci95 = [reading.ci95 if reading else None for reading in readings]
        return Series(name, *_coordinates(dots), style, ci95=ci95)
    low = [reading.low if reading else None for reading in readings]
    high = [reading.high if reading else None for reading in readings]
    return Series(name, *_coordinates(dots), style, band=(low, high))
