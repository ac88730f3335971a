"""How a result describes itself, so that no display needs to know its kind."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from designopt.core.results.charts import Chart

Cell = str | int | float | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def with_column(self, heading: str, cells: Sequence[Cell]) -> Table:
        rows = [(*row, cell) for row, cell in zip(self.rows, cells, strict=True)]
        return Table(self.title, (*self.columns, heading), rows)

    def is_numeric(self, column: int) -> bool:
        """Whether a column should be aligned to the right."""
        return any(isinstance(row[column], int | float | Figure) for row in self.rows)


@dataclass(frozen=True)
class View:
    """The answer in a sentence, labelled figures, then the detail."""

    headline: str
    facts: Sequence[tuple[str, Cell]] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    # A function, because a chart may take more computing than a terminal has any use for.
    charts: Callable[[], Sequence[Chart]] = tuple


class Figure(str):
    """Text that stands for a number, such as `4.2 ± 0.1`, and is aligned like one."""


def text(cell: Cell, digits: int = 5) -> str:
    """A cell as people read it."""
    if cell is None:
        return "-"
    if not isinstance(cell, float):
        return str(cell)
    if math.isinf(cell):
        return "∞"
    if 10**digits <= abs(cell) < 1e12:
        return f"{cell:.0f}"
    return f"{cell:.{digits}g}"


def percent(fraction: float | None, *, signed: bool = False) -> Figure:
    """A fraction in percent, with decimals only where they say something."""
    if fraction is None:
        return Figure("-")
    decimals = 2 if abs(fraction) < 0.01 else 1
    sign = "+" if signed else ""
    return Figure(f"{fraction:{sign}z.{decimals}%}")


def interval(mean: float | None, ci95: float | None) -> Cell:
    """`mean ± ci95`, both rounded where the half-width has two digits."""
    if mean is None or ci95 is None or ci95 <= 1e-9 * abs(mean):
        return mean
    if not 1e-6 <= ci95 < 1e9:
        return Figure(f"{mean:.5g} ± {ci95:.2g}")
    decimals = max(1 - math.floor(math.log10(ci95)), 0)
    return Figure(f"{mean:.{decimals}f} ± {ci95:.{decimals}f}")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def printable(words: str) -> str:
    """Users' text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(
        letter if letter.isprintable() else letter.encode("unicode_escape").decode()
        for letter in words
    )
