"""Pictures as data. `report` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple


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
class LaneColumn:
    """A function."""

    name: str
    parent: int | None  # the column that it follows, counted across all boxes
    chance: str = ""  # if it is an alternative, such as "80%"
    copies: int = 1  # without a parent, the jobs in a burst
    is_held: bool = False  # it cannot be preempted


@dataclass(frozen=True)
class Box:
    """A task: consecutive columns on one lane."""

    group: str
    columns: Sequence[LaneColumn]
    lane: int | None  # None for the interrupts, which stand on top
    is_held: bool = False  # it cannot be preempted, even between its columns


@dataclass(frozen=True)
class Lanes:
    """A design. Boxes stand from left to right in the order given."""

    name: str
    title: str
    boxes: Sequence[Box]
    largest_on_top: bool = False


Chart = Curves | Bars | Lanes
MOST_BARS = 30


def mark(name: str, x: float, y: float | None) -> Series:
    return Series(name, [x], [y], "mark")


def largest(sizes: Sequence[float], title: str) -> tuple[list[int], str]:
    """The places of as many entries as a chart can show, in order, and a title that says so."""
    by_size = sorted(range(len(sizes)), key=lambda place: -sizes[place])
    places = sorted(by_size[:MOST_BARS])
    if len(places) < len(sizes):
        title += f" (the largest {len(places)} of {len(sizes)})"
    return places, title


class Comparison(NamedTuple):
    """A simulated mean with its 95% half-width, and the model's value."""

    label: str
    mean: float | None
    ci95: float | None
    model: float | None


def model_against_simulation(comparisons: Sequence[Comparison]) -> Bars:
    """The largest relative differences, with the intervals of the simulation."""
    differences: list[float | None] = []
    widths: list[float | None] = []
    for _, mean, ci95, model in comparisons:
        differences.append(100 * (model / mean - 1) if mean and model is not None else None)
        widths.append(100 * ci95 / mean if mean and ci95 else None)
    sizes = [abs(difference or 0) for difference in differences]
    places, title = largest(sizes, "Model against simulation")
    bar = Bar("", [differences[place] for place in places], [widths[place] for place in places])
    labels = [comparisons[place].label for place in places]
    axis = "Model above simulation (%), with 95% intervals"
    return Bars("check", title, axis, labels, [bar], rule_at=0)
