"""Drawing a design: functions from left to right, grouped into tasks on priority lanes.

Column n spans x = n to n + 1, and rows count down from the top.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, cycle, groupby

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from designopt.core.results.charts import Box, LaneColumn, Lanes
from designopt.report.style import COLOURS, label, new_figure

COLUMNS_PER_STRIP, MOST_STRIPS = 30, 10
_LETTERS_ACROSS = 85
_JOB_COLOURS = COLOURS[:6]
_MARGIN, _HALF_HEIGHT = 0.16, 0.27
_INK, _HELD_WIDTH = "#222222", 1.6
# Dashed lines run below their lane, on the lower tracks where they pass other such lines.
_TRACKS = (0.38, 0.47, 0.56)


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
    legend = _legend_of(list(shown.values()), has_detours=bool(detours))
    names = [label(columns[at].name, 22) for at in strip]
    figure, axes = _frame(strip, width, names, lanes, is_roomy=bool(legend))

    groups = [box.group for box in chart.boxes for _ in box.columns]
    colours = dict(zip(dict.fromkeys(groups), cycle(_JOB_COLOURS), strict=False))
    for start, box in shown.items():
        _draw_box(axes, box, start, rows[start], colours[box.group])
        if parents.get(start) == start - 1:
            _draw_step(axes, start, rows[start - 1], rows[start])
    _draw_detours(axes, detours, rows)
    for group, members in groupby(strip, key=groups.__getitem__):
        places = list(members)
        heading = label(group, max(_LETTERS_ACROSS * len(places) // width, 3))
        axes.text(
            places[0] + _MARGIN, -0.7, heading, color=colours[group], weight="bold", va="bottom"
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


def _draw_box(axes: Axes, box: Box, start: int, row: int, colour: str) -> None:
    """A pale gap parts the alternatives within a task."""

    def bar(left: float, right: float) -> Rectangle:
        rectangle = Rectangle((left, row - _HALF_HEIGHT), right - left, 2 * _HALF_HEIGHT, zorder=3)
        axes.add_patch(rectangle)
        return rectangle

    def outline(left: float, right: float) -> None:
        bar(left, right).set(fill=False, edgecolor=_INK, linewidth=_HELD_WIDTH, zorder=4)

    stop = start + len(box.columns)
    bar(start + _MARGIN, stop - _MARGIN).set(facecolor=colour, alpha=0.3)
    joined = {at for at, column in enumerate(box.columns, start) if column.parent == at - 1}
    joined.discard(start)
    for at, column in enumerate(box.columns, start):
        left = at if at in joined else at + _MARGIN
        right = at + 1 if at + 1 in joined else at + 1 - _MARGIN
        bar(left, right).set(facecolor=colour, edgecolor="white", linewidth=0.7)
        if column.is_held:
            outline(left, right)
        _annotate(axes, column, at + 0.5, row, colour)
    if box.is_held:
        outline(start + _MARGIN, stop - _MARGIN)


def _annotate(axes: Axes, column: LaneColumn, x: float, row: int, colour: str) -> None:
    """Each label has a ground of its own, as it may be wider than its column."""
    left, right = axes.get_xlim()
    if not left < x < right:
        return
    if column.copies > 1:
        count = axes.text(x, row, f"×{column.copies}", size=8, ha="center", va="center", zorder=5)
        count.set(color="white", bbox={"color": colour, "pad": 0.5, "linewidth": 0})
    if column.chance:
        above = axes.text(x, row - _HALF_HEIGHT - 0.04, column.chance, size=7, ha="center")
        above.set(va="bottom", bbox={"color": "white", "pad": 0, "linewidth": 0})


def _draw_step(axes: Axes, at: int, from_row: int, to_row: int) -> None:
    """To a task from the function just before it."""
    x, y = [at - _MARGIN, at, at, at + _MARGIN], [from_row, from_row, to_row, to_row]
    axes.plot(x, y, color=_INK, linewidth=0.9, zorder=2)


def _draw_detours(axes: Axes, parents: Mapping[int, int], rows: Mapping[int, int]) -> None:
    """To each column in `parents` from the function that it follows, further to the left."""
    for at, parent in parents.items():
        passed = {
            other_parent
            for other, other_parent in parents.items()
            if rows[other] == rows[at] and parent < other_parent < at
        }
        track = rows[at] + _TRACKS[min(len(passed), len(_TRACKS) - 1)]
        x = [parent + 0.5, parent + 0.5, at + 0.5, at + 0.5]
        y = [rows[parent], track, track, rows[at]]
        axes.plot(x, y, color=_INK, linewidth=0.9, linestyle="--", zorder=2)


def _legend_of(boxes: Sequence[Box], *, has_detours: bool) -> dict[str, Artist]:
    """Only the marks that these boxes use."""
    columns = [column for box in boxes for column in box.columns]
    entries: dict[str, Artist] = {}
    if any(box.is_held for box in boxes) or any(column.is_held for column in columns):
        held = Rectangle((0, 0), 1, 1, fill=False, edgecolor=_INK, linewidth=_HELD_WIDTH)
        entries["only interrupts preempt it"] = held
    if has_detours:
        entries["follows an earlier function"] = Line2D([], [], color=_INK, lw=0.9, ls="--")
    if any(column.chance for column in columns):
        entries["chance of a branch"] = _symbol(r"\%")
    if any(column.copies > 1 for column in columns):
        entries["burst size, or copies"] = _symbol(r"\times")
    return entries


def _symbol(formula: str) -> Line2D:
    return Line2D([], [], color=_INK, linestyle="", marker=f"${formula}$", markeredgewidth=0)
