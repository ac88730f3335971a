"""The marks of a lane picture: bars, the lines between them, and their legend.

Column n spans x = n to n + 1, and rows count down from the top.
"""

from collections.abc import Mapping, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from designopt.core.results.charts import Box, Column

MARGIN, _HALF_HEIGHT = 0.16, 0.27
_INK, _HELD_WIDTH = "#222222", 1.6
# Dashed lines run below their lane, on the lower tracks where they pass other such lines.
_TRACKS = (0.38, 0.47, 0.56)


def draw_box(axes: Axes, box: Box, start: int, row: int, colour: str) -> None:
    """A pale gap parts the alternatives within a task."""

    def bar(left: float, right: float) -> Rectangle:
        rectangle = Rectangle((left, row - _HALF_HEIGHT), right - left, 2 * _HALF_HEIGHT, zorder=3)
        axes.add_patch(rectangle)
        return rectangle

    def outline(left: float, right: float) -> None:
        bar(left, right).set(fill=False, edgecolor=_INK, linewidth=_HELD_WIDTH, zorder=4)

    stop = start + len(box.columns)
    bar(start + MARGIN, stop - MARGIN).set(facecolor=colour, alpha=0.3)
    joined = {at for at, column in enumerate(box.columns, start) if column.parent == at - 1}
    joined.discard(start)
    for at, column in enumerate(box.columns, start):
        left = at if at in joined else at + MARGIN
        right = at + 1 if at + 1 in joined else at + 1 - MARGIN
        bar(left, right).set(facecolor=colour, edgecolor="white", linewidth=0.7)
        if column.is_held:
            outline(left, right)
        _annotate(axes, column, at + 0.5, row, colour)
    if box.is_held:
        outline(start + MARGIN, stop - MARGIN)


def _annotate(axes: Axes, column: Column, x: float, row: int, colour: str) -> None:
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


def draw_step(axes: Axes, at: int, from_row: int, to_row: int) -> None:
    """To a task from the function just before it."""
    x, y = [at - MARGIN, at, at, at + MARGIN], [from_row, from_row, to_row, to_row]
    axes.plot(x, y, color=_INK, linewidth=0.9, zorder=2)


def draw_detours(axes: Axes, parents: Mapping[int, int], rows: Mapping[int, int]) -> None:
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


def legend_of(boxes: Sequence[Box], *, has_detours: bool) -> dict[str, Artist]:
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
