"""Pictures as data. `report` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: Literal["line", "dots", "line-dots", "steps", "dashes", "mark"] = "line"
    band: tuple[Sequence[float | None], Sequence[float | None]] | None = None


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


Chart = Curves
