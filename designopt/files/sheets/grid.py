"""The cells of a table, before they mean anything."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError

TEXT_SUFFIXES, WORKBOOK_SUFFIXES = (".csv", ".tsv", ".tab", ".txt"), (".xlsx", ".xlsm")
MAX_ROWS, MAX_CELLS = 20_000, 2_000_000
HEADER_WITHIN = 50  # rows that are not empty
COMMENT_MARKS = ("#", "//")
ERROR_NAME = r"(?:N/A|[A-Z/0]+[!?])"  # what follows # in a spreadsheet's error
_SPREADSHEET_ERROR = re.compile(f"#{ERROR_NAME}")

Place = tuple[int, int]  # a row's number, and a cell's index in it
# How much a row's cells look like the header that is sought: counts, the weightiest first.
RowScore = Callable[[list[Any]], tuple[int, ...]]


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

    def header(self, score: RowScore) -> int:
        """The index of the row that looks most like the header."""
        scores = [score(row.cells) for row in self.rows[:HEADER_WITHIN]]
        return scores.index(max(scores))

    def usual_decimal_mark(self) -> str:
        """None with semicolons, which spreadsheets write where the comma is the decimal mark."""
        return "" if self.delimiter == ";" else "."


def best_score(rows: Iterable[Iterable[Any]], score: RowScore) -> tuple[int, ...]:
    """That of the likeliest header among these raw rows."""
    return max((score(row.cells) for row in islice(filled(rows), HEADER_WITHIN)), default=())


def is_comment(cell: Any) -> bool:
    if not isinstance(cell, str) or _SPREADSHEET_ERROR.fullmatch(cell):
        return False
    return cell.startswith(COMMENT_MARKS)


def require_value(cell: Any) -> None:
    """Refuse what a spreadsheet has put in the place of a number or a text."""
    if isinstance(cell, Uncomputed):
        raise ProblemError(
            "holds a formula with no value; open the workbook, recalculate it and save it again"
        )
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise ProblemError(f"holds the spreadsheet's error {cell}; mend its formula")
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise ProblemError(
            "the spreadsheet has made a date or a time of this; "
            "format the cell as a number or text and type it again"
        )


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
    if not isinstance(cell, str):
        return cell
    return cell.replace("\u200b", "").strip() or None
