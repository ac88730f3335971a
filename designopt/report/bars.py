"""Drawing bars."""

import numpy as np
from matplotlib.figure import Figure

from designopt.core.results.charts import Bars
from designopt.report.style import COLOURS, add_legend, label, new_figure


def draw_bars(chart: Bars) -> Figure:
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
