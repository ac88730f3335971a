"""The cells of a table, before they mean anything."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError
from designopt.files.tables.layout.headings import Fit, fit

TEXT_SUFFIXES, WORKBOOK_SUFFIXES = (".csv", ".tsv", ".tab", ".txt"), (".xlsx", ".xlsm")
MAX_ROWS, MAX_CELLS = 20_000, 2_000_000
HEADER_WITHIN = 50  # rows that are not empty
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")

Place = tuple[int, int]  # a row's number, and a cell's index in it


class Row(NamedTuple):
    number: int
    cells: list[Any]  # None where empty

    def at(self, index: int) -> Any:
        return self.cells[index] if index < len(self.cells) else None

    def first(self) -> Any:
        return next(cell for cell in self.cells if cell is not None)


class Merged(NamedTuple):
    """A cell that is merged with the one above it."""

    value: Any


class Uncomputed(NamedTuple):
    """A formula that no spreadsheet has worked out, so that the file holds no value for it."""

    formula: str


class Grid(NamedTuple):
    rows: list[Row]  # those that are not empty
    delimiter: str = ""  # none in a workbook
    units: Mapping[Place, str] = {}  # what number formats show beside a number: `ms`, `%`

    def header(self) -> int:
        """The index of the row that looks most like the header."""
        fits = [fit(row.cells) for row in self.rows[:HEADER_WITHIN]]
        return fits.index(max(fits))

    def fit(self) -> Fit:
        return fit(self.rows[self.header()].cells) if self.rows else Fit()


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"cell {letters}{row}"


def filled(rows: Iterable[Iterable[Any]], max_rows: int = MAX_ROWS) -> Iterator[Row]:
    seen = kept = 0
    for number, raw in enumerate(rows, start=1):
        cells = list(map(_stripped, raw))
        seen += len(cells) or 1
        if any(cell is not None for cell in cells):
            kept += 1
            yield Row(number, cells)
        if kept > max_rows or seen > MAX_CELLS:
            raise ProblemError(
                f"has over {max_rows:,} rows or {MAX_CELLS:,} cells, the limits for a table"
            )


def _stripped(cell: Any) -> Any:
    return cell.replace("\u200b", "").strip() or None if isinstance(cell, str) else cell
