"""Drawing a design: functions from left to right, grouped into tasks on priority lanes."""

from collections.abc import Iterator
from itertools import accumulate, cycle, groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from designopt.core.results.charts import Lanes
from designopt.report.lane_marks import MARGIN, draw_box, draw_detours, draw_step, legend_of
from designopt.report.style import COLOURS, label, new_figure

COLUMNS_PER_STRIP, MOST_STRIPS = 30, 10
_LETTERS_ACROSS = 85
_JOB_COLOURS = COLOURS[:6]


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
    shown = {
        start: box
        for start, box in zip(starts, chart.boxes, strict=False)
        if start < strip.stop and start + len(box.columns) > strip.start
    }
    columns = [column for box in chart.boxes for column in box.columns]
    lane_of = [box.lane for box in chart.boxes for _ in box.columns]
    parents = {at: parent for at in strip if (parent := columns[at].parent) is not None}
    detours = {at: parent for at, parent in parents.items() if parent != at - 1}
    lanes = _from_the_top(chart, {lane_of[at] for at in [*strip, *parents.values()]})
    rows = {at: lanes.index(lane) for at, lane in enumerate(lane_of) if lane in lanes}
    legend = legend_of(list(shown.values()), has_detours=bool(detours))
    names = [label(columns[at].name, 22) for at in strip]
    figure, axes = _frame(strip, width, names, lanes, is_roomy=bool(legend))

    groups = [box.group for box in chart.boxes for _ in box.columns]
    colours = dict(zip(dict.fromkeys(groups), cycle(_JOB_COLOURS), strict=False))
    for start, box in shown.items():
        draw_box(axes, box, start, rows[start], colours[box.group])
        if parents.get(start) == start - 1:
            draw_step(axes, start, rows[start - 1], rows[start])
    draw_detours(axes, detours, rows)
    for group, members in groupby(strip, key=groups.__getitem__):
        places = list(members)
        heading = label(group, max(_LETTERS_ACROSS * len(places) // width, 3))
        axes.text(
            places[0] + MARGIN, -0.7, heading, color=colours[group], weight="bold", va="bottom"
        )
        axes.axvline(places[0], color="#bbbbbb", linewidth=0.8)
    if legend:
        figure.legend(
            legend.values(),
            legend.keys(),
            loc="outside lower center",
            ncols=len(legend),
            fontsize=8,
            columnspacing=1,
        )
    return figure


def _from_the_top(chart: Lanes, used: set[int | None]) -> list[int | None]:
    numbered = sorted((lane for lane in used if lane is not None), reverse=chart.largest_on_top)
    return [None, *numbered] if None in used else [*numbered]


def _frame(
    strip: range, width: int, names: list[str], lanes: list[int | None], *, is_roomy: bool
) -> tuple[Figure, Axes]:
    """Empty lanes over named columns. A roomy frame has space for marks and a legend."""
    longest = max(map(len, names))
    is_slanted = longest * width > _LETTERS_ACROSS
    height = 1.15 + 0.27 * max(len(lanes), 2)
    if is_roomy:
        height += 0.25 + 0.18 * len(lanes)
    if is_slanted:
        height += 0.05 * longest
    figure = new_figure(height)
    axes = figure.subplots()
    axes.set_xticks([column + 0.5 for column in strip], names)
    if is_slanted:
        for name in axes.get_xticklabels():
            name.set(rotation=45, ha="right", rotation_mode="anchor")
    levels = ["interrupt" if lane is None else str(lane) for lane in lanes]
    axes.set_yticks(range(len(lanes)), levels)
    axes.set(
        xlim=(strip.start, strip.start + width), ylim=(len(lanes) - 0.35, -0.65), ylabel="Priority"
    )
    axes.tick_params(length=0)
    axes.grid(axis="y")
    return figure, axes
