"""Pictures as data. `report` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: Literal["line", "dots", "line-dots", "steps", "dashes", "mark", "rings"] = "line"
    band: tuple[Sequence[float | None], Sequence[float | None]] | None = None
    ci95: Sequence[float | None] | None = None  # half-widths, drawn as bars


@dataclass(frozen=True)
class Curves:
    name: str  # a short word, fit for a file name
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    # Logarithmic above this value and linear below it, so that 0 can be shown.
    log_y_from: float | None = None
    x_names: Sequence[str] = ()  # labels for x = 0, 1, ...


@dataclass(frozen=True)
class Bar:
    name: str
    values: Sequence[float | None]  # one for each label
    ci95: Sequence[float | None] | None = None


@dataclass(frozen=True)
class Bars:
    """Horizontal bars, side by side or stacked."""

    name: str
    title: str
    x_label: str
    labels: Sequence[str]
    bars: Sequence[Bar]
    stacked: bool = False
    rule_at: float | None = None
    best: int | None = None  # the label to pick out


@dataclass(frozen=True)
class Box:
    """A task: consecutive columns on one lane."""

    group: str
    columns: Sequence[str]
    lane: int
    parent: int | None  # the index of the box that it follows
    copies: int = 1


@dataclass(frozen=True)
class Lanes:
    """A design. Boxes stand from left to right in the order given."""

    name: str
    title: str
    boxes: Sequence[Box]
    largest_on_top: bool = False


Chart = Curves | Bars | Lanes
MOST_BARS = 30


def mark(name: str, x: float, y: float) -> Series:
    return Series(name, [x], [y], "mark")


def largest(sizes: Sequence[float], title: str) -> tuple[list[int], str]:
    """The places of as many entries as a chart has room for, in order, and a title that says so."""
    places = sorted(sorted(range(len(sizes)), key=lambda place: -sizes[place])[:MOST_BARS])
    return places, title + f" (the largest {len(places)} of {len(sizes)})" * (
        len(places) < len(sizes)
    )
