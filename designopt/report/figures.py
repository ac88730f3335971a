"""A result's charts as matplotlib figures."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from designopt.core.errors import ProblemError
from designopt.core.results.charts import Bars, Curves, Lanes
from designopt.core.results.result import Result, view_of
from designopt.report.lanes import draw_lanes
from designopt.report.style import COLOURS, add_legend, house_style, label, new_figure

MOST_TICKS = 20
_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dots": {"linestyle": "none", "marker": "o", "markersize": 4},
    "line-dots": {"marker": "o", "markersize": 4},
    "steps": {"drawstyle": "steps-post"},
    "dashes": {"linestyle": "--", "linewidth": 1.1},
    "mark": {
        "linestyle": "none",
        "marker": "D",
        "markersize": 7,
        "markeredgecolor": "white",
        "zorder": 3,
    },
    "rings": {"linestyle": "none", "marker": "o", "markersize": 11, "markerfacecolor": "none"},
}


def figures(result: Result) -> dict[str, Figure]:
    """The figures of a result's report, which do not go through pyplot.

    Args:
        result: Of any verb or study.

    Returns:
        The matplotlib figures by name, in the report's order.

    Raises:
        ProblemError: `result` is not a result.

    Example:
        >>> import designopt
        >>> result = designopt.evaluate(designopt.load(designopt.example("call-processor")))
        >>> designopt.figures(result)["design"].savefig("design.png")
    """
    if not isinstance(result, Result):
        raise ProblemError("this takes a result, such as that of designopt.optimize(problem)")
    drawn: dict[str, Figure] = {}
    with house_style():
        for chart in view_of(result).charts():
            if isinstance(chart, Lanes):
                drawn.update(draw_lanes(chart))
                continue
            figure = _draw_curves(chart) if isinstance(chart, Curves) else _draw_bars(chart)
            figure.suptitle(label(chart.title, 90), x=0.01, ha="left")
            drawn[chart.name] = figure
    return drawn


def _draw_curves(chart: Curves) -> Figure:
    figure = new_figure(height=3.4)
    axes = figure.subplots()
    named = []
    for number, series in enumerate(chart.series):
        colour = COLOURS[number % len(COLOURS)]
        y = np.array(series.y, float)
        (line,) = axes.plot(series.x, y, color=colour, **_STYLES[series.style])
        if series.band:
            low, high = np.array(series.band, float)
            axes.fill_between(series.x, low, high, color=colour, alpha=0.18, linewidth=0)
        if series.ci95:
            ci95 = np.array(series.ci95, float)
            axes.errorbar(series.x, y, ci95, fmt="none", color=colour, linewidth=1, capsize=3)
        named.append((line, series.name))
    plain = FuncFormatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e9 else f"{value:g}")
    has_points = any(y is not None for series in chart.series for y in series.y)
    if chart.log_x and has_points:
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=plain, minor_formatter=NullFormatter())
    elif chart.x_names:
        shown = range(0, len(chart.x_names), 1 + len(chart.x_names) // MOST_TICKS)
        names = [label(chart.x_names[place], 25) for place in shown]
        is_crowded = len(names) * max(map(len, names)) > 80
        axes.set_xticks(
            shown, names, rotation=30 * is_crowded, ha="right" if is_crowded else "center"
        )
    elif all(isinstance(x, int) for series in chart.series for x in series.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if chart.log_y_from:
        axes.set_yscale("symlog", linthresh=chart.log_y_from, linscale=0.5)
        axes.set_ylim(bottom=-chart.log_y_from / 8)
        axes.yaxis.set_major_formatter(plain)
    axes.set(xlabel=label(chart.x_label), ylabel=label(chart.y_label, 45))
    axes.grid()
    add_legend(axes, named)
    return figure


def _draw_bars(chart: Bars) -> Figure:
    abreast = 1 if chart.stacked else len(chart.bars)
    figure = new_figure(height=1.25 + len(chart.labels) * (0.1 + 0.13 * abreast))
    axes = figure.subplots()
    places, thickness = np.arange(len(chart.labels)), 0.75 / abreast
    reached, named = np.zeros(len(places)), []
    for number, bar in enumerate(chart.bars):
        values = np.nan_to_num(np.array(bar.values, float))
        colours = [COLOURS[number + 1 if place == chart.best else number] for place in places]
        drawn = axes.barh(
            places + (number % abreast - (abreast - 1) / 2) * thickness,
            values,
            thickness,
            left=reached,
            color=colours,
            xerr=bar.ci95 and np.nan_to_num(np.array(bar.ci95, float)),
            error_kw={"elinewidth": 1, "ecolor": "#222222"},
        )
        if chart.stacked:
            reached = reached + values
        named.append((drawn, bar.name))
    if chart.rule_at is not None:
        axes.axvline(chart.rule_at, color="#222222", linewidth=1)
    axes.set_yticks(places, [label(name, 40) for name in chart.labels])
    axes.set(xlabel=label(chart.x_label), ylim=(len(places) - 0.4, -0.6))
    axes.grid(axis="x")
    add_legend(axes, named)
    return figure
