"""Drawing curves."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from designopt.core.results.charts import Curves
from designopt.report.style import COLOURS, add_legend, label, new_figure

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


def draw_curves(chart: Curves) -> Figure:
    figure = new_figure(height=3.4)
    axes = figure.subplots()
    named = []
    for number, series in enumerate(chart.series):
        colour = COLOURS[number % len(COLOURS)]
        (line,) = axes.plot(
            series.x, np.array(series.y, float), color=colour, **_STYLES[series.style]
        )
        if series.band:
            low, high = np.array(series.band, float)
            axes.fill_between(series.x, low, high, color=colour, alpha=0.18, linewidth=0)
        if series.ci95:
            y, ci95 = np.array([series.y, series.ci95], float)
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
