"""One column of a text file or a workbook, with the headings above it."""

from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.units import has_words, split_heading, unbracketed
from designopt.files.disk import read_bytes
from designopt.files.notation.numbers import is_numeric, written
from designopt.files.notation.text import decoded, notice, without_notices
from designopt.files.samples.lines import SPACES, is_unit, is_words, split_lines
from designopt.files.sheets.grid import Grid, Row
from designopt.files.sheets.workbook import is_workbook, read_workbook

MOST_WORKBOOK_ROWS = 100_000


class Column(NamedTuple):
    headings: list[str]  # from the top down
    cells: list[tuple[int, Any]]  # those that are filled, each with the number of its line


def read_column(path: Path, wanted: str | None) -> Column:
    """The column with this heading, or this position from 1. With None, the file's only column."""
    grid = _grid(path, wanted)
    start = _count_headings(grid.rows)
    above, body = grid.rows[:start], grid.rows[start:]
    if not body:
        raise ProblemError("holds no samples; put one number on each line")
    used = sorted({i for row in body for i, cell in enumerate(row.cells) if cell is not None})
    headings = [
        [str(row.at(index)) for row in above if row.at(index) is not None]
        for index in range(max(len(row.cells) for row in grid.rows))
    ]
    index = _chosen(wanted, headings, used)
    if grid.delimiter and len(used) > 1:
        _require_aligned(above[-1] if above else body[0], body, grid.delimiter)
    cells = [(row.number, shown(grid, row, index)) for row in body if row.at(index) is not None]
    if not cells:
        raise ProblemError(f"the column {quoted(wanted)} is empty; choose another")
    if len(headings[index]) > 1 or any(map(str.isdigit, "".join(headings[index]))):
        taken = listed(map(quoted, headings[index]))
        notice(path, f"{taken} was taken for a heading, not for samples")
    if empty := [str(row.number) for row in body if row.at(index) is None]:
        notice(path, f"skipped line {listed(empty)}, where the column {quoted(wanted)} is empty")
    return Column(headings[index], cells)


def _grid(path: Path, wanted: str | None) -> Grid:
    content = read_bytes(path)
    if is_workbook(content):
        return read_workbook(path, content, partial(_score, wanted), MOST_WORKBOOK_ROWS)
    with without_notices():  # a code page can only matter to the headings
        text = decoded(content, path)
    is_later_position = wanted is not None and wanted.isdigit() and wanted != "1"
    return split_lines(text, expect_columns=is_later_position)


def _score(wanted: str | None, cells: list[Any]) -> tuple[bool, bool, bool]:
    """The sheet to read has the wanted heading, or else rows of numbers."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    names = {name.casefold() for text in texts for name in (text, split_heading(text)[0])}
    numeric = [is_numeric(cell) for cell in cells if cell is not None]
    return wanted is not None and wanted.casefold() in names, all(numeric), any(numeric)


def shown(grid: Grid, row: Row, index: int) -> Any:
    """A cell, as text if its number format adds a unit."""
    cell, unit = row.at(index), grid.units.get((row.number, index), "")
    if type(cell) in (int, float) and has_words(unit):
        return f"{written(cell, '.')} {unbracketed(unit)}"
    return cell


def _count_headings(rows: list[Row]) -> int:
    """They end at the first row with more than words in a column that holds numbers."""
    numeric = (
        [index for index, cell in enumerate(row.cells) if is_numeric(cell)]
        for row in reversed(rows)
    )
    columns = next(filter(None, numeric), [0])

    def is_heading(row: Row) -> bool:
        return all(is_words(row.at(index)) or row.at(index) == "#" for index in columns)

    return len(list(takewhile(is_heading, rows)))


def _chosen(wanted: str | None, headings: list[list[str]], used: list[int]) -> int:
    names = list(map(_name, headings))
    choices = listed((quoted(names[i]) if names[i] else str(i + 1) for i in used), most=20)
    if wanted is None:
        if len(used) > 1:
            raise ProblemError(f"has {len(used)} columns; set `column` to one of {choices}")
        return used[0]
    # From the strictest way to name a column to the loosest.
    for labels in (
        names,
        [split_heading(name)[0] for name in names],
        [str(position) for position in range(1, len(names) + 1)],
    ):
        matches = [i for i, label in enumerate(labels) if label.casefold() == wanted.casefold()]
        if len(matches) > 1:
            positions = listed(str(index + 1) for index in matches)
            raise ProblemError(f"{quoted(wanted)} heads columns {positions}; give one's number")
        if matches:
            return matches[0]
    raise ProblemError(f"has no column {quoted(wanted)}; choose from {choices}")


def _name(headings: list[str]) -> str:
    """The lowest heading, preferring one that is more than a unit."""
    names = [text for text in headings if not is_unit(text)] or headings
    return names[-1] if names else ""


def _require_aligned(first: Row, body: list[Row], delimiter: str) -> None:
    """A delimiter inside a cell, or a gap between spaces, would put cells in the wrong columns."""
    width = len(first.cells)
    for row in body:
        if any(row.cells[width:]) or (delimiter == SPACES and len(row.cells) < width):
            raise ProblemError(
                f"has {len(row.cells)} cells, but line {first.number} has {width}; "
                "part the columns with commas, and quote any cell that holds one",
                f"line {row.number}",
            )
