"""A sweep's plot: its main measure along one axis, with a line for each mix of the other keys."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from designopt.core.results.charts import Chart, Curves, Series
from designopt.core.results.result import Result
from designopt.core.results.view import text
from designopt.studies.sweep.readings import Point, Reading, named, shown

MOST_SERIES, MOST_DOTS = 10, 50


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
    reading: Reading | None


def charts(result: Result, label: str, points: list[Point], best: Point | None) -> list[Chart]:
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
