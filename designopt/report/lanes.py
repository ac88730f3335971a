"""Drawing a design: functions from left to right, grouped into tasks on priority lanes."""

from collections.abc import Iterator
from itertools import accumulate, groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from designopt.core.results.charts import Box, Lanes
from designopt.report.style import COLOURS, label, new_figure

COLUMNS_PER_STRIP, MOST_STRIPS = 30, 10
_MARGIN, _HALF_HEIGHT = 0.16, 0.3


def draw_lanes(chart: Lanes) -> Iterator[tuple[str, Figure]]:
    """One figure for each strip of columns, so that a long design can break across pages."""
    starts = [0, *accumulate(len(box.columns) for box in chart.boxes)]
    strips = _strips(chart, starts)
    for number, strip in enumerate(strips[:MOST_STRIPS], start=1):
        title = chart.title
        if len(strips) > 1:
            title += f" ({number} of {len(strips)})"
        if number == MOST_STRIPS < len(strips):
            title += "; the table has the rest"
        width = len(strip) if len(strips) == 1 else COLUMNS_PER_STRIP
        figure = _draw_strip(chart, starts, strip, width)
        figure.suptitle(label(title, 90), x=0.01, ha="left")
        name = chart.name if number == 1 else f"{chart.name}-{number}"
        yield name, figure


def _strips(chart: Lanes, starts: list[int]) -> list[range]:
    """Whole jobs where they fit."""
    cuts = [0]
    for _, members in groupby(range(len(chart.boxes)), key=lambda index: chart.boxes[index].group):
        indices = list(members)
        start, end = starts[indices[0]], starts[indices[-1] + 1]
        if end - cuts[-1] > COLUMNS_PER_STRIP and start > cuts[-1]:
            cuts.append(start)
        while end - cuts[-1] > COLUMNS_PER_STRIP:
            cuts.append(cuts[-1] + COLUMNS_PER_STRIP)
    return list(map(range, cuts, [*cuts[1:], starts[-1]]))


def _draw_strip(chart: Lanes, starts: list[int], strip: range, width: int) -> Figure:
    shown = [
        index
        for index in range(len(chart.boxes))
        if starts[index] < strip.stop and starts[index + 1] > strip.start
    ]
    followed = {chart.boxes[index].parent for index in shown}
    used = {chart.boxes[index].lane for index in {*shown, *followed} if index is not None}
    lanes = sorted(used, reverse=chart.largest_on_top)
    rows = {lane: row for row, lane in enumerate(lanes)}
    names = [label(name, 22) for box in chart.boxes for name in box.columns][
        strip.start : strip.stop
    ]
    longest = max(map(len, names))
    is_slanted = longest * width > 85
    figure = new_figure(height=1.15 + 0.27 * max(len(lanes), 2) + 0.05 * longest * is_slanted)
    axes = figure.subplots()
    colours = {
        group: COLOURS[number % 6]
        for number, group in enumerate(dict.fromkeys(box.group for box in chart.boxes))
    }
    for index in shown:
        box = chart.boxes[index]
        _draw_box(axes, box, starts[index], rows[box.lane], colours[box.group])
        if box.parent is not None:
            before = starts[box.parent + 1], rows[chart.boxes[box.parent].lane]
            _draw_link(axes, before, (starts[index], rows[box.lane]))
    for group, members in groupby(shown, key=lambda index: chart.boxes[index].group):
        indices = list(members)
        start, end = max(starts[indices[0]], strip.start), min(starts[indices[-1] + 1], strip.stop)
        room = max(int(85 * (end - start) / width), 3)
        axes.text(
            start + _MARGIN,
            -0.62,
            label(group, room),
            color=colours[group],
            weight="bold",
            va="bottom",
        )
        axes.axvline(start, color="#bbbbbb", linewidth=0.8)
    slant = {
        "rotation": 45 * is_slanted,
        "ha": "right" if is_slanted else "center",
        "rotation_mode": "anchor" if is_slanted else "default",
    }
    axes.set_xticks([column + 0.5 for column in strip], names, minor=False, **slant)
    axes.set_yticks(range(len(lanes)), list(map(str, lanes)))
    axes.set(
        xlim=(strip.start, strip.start + width), ylim=(len(lanes) - 0.45, -0.55), ylabel="Priority"
    )
    axes.tick_params(length=0)
    axes.grid(axis="y")
    return figure


def _draw_box(axes: Axes, box: Box, start: int, row: int, colour: str) -> None:
    size = len(box.columns)
    corner = start + _MARGIN, row - _HALF_HEIGHT
    axes.add_patch(Rectangle(corner, size - 2 * _MARGIN, 2 * _HALF_HEIGHT, color=colour, zorder=3))
    axes.vlines(
        range(start + 1, start + size),
        row - _HALF_HEIGHT,
        row + _HALF_HEIGHT,
        "white",
        linewidth=0.7,
        zorder=4,
    )
    if box.copies > 1:
        axes.text(
            start + 0.5,
            row,
            f"×{box.copies}",
            color="white",
            size=8,
            ha="center",
            va="center",
            zorder=5,
            clip_on=True,
        )


def _draw_link(axes: Axes, before: tuple[float, float], after: tuple[float, float]) -> None:
    """A fork's later branches are reached by a dashed line that keeps between the lanes."""
    (end, from_row), (start, to_row) = before, after
    if end == start:
        x, y, style = (
            [end - _MARGIN, end, end, start + _MARGIN],
            [from_row, from_row, to_row, to_row],
            "-",
        )
    else:
        between = to_row + 0.45
        x = [end - _MARGIN, end, end, start + 0.5, start + 0.5]
        y, style = [from_row, from_row, between, between, to_row], "--"
    axes.plot(x, y, color="#444444", linewidth=0.9, linestyle=style, zorder=2)
