"""The columns of a log, as text. Its rows are streamed, as there may be millions."""

import csv
import re
import sys
from collections.abc import Iterator
from datetime import timedelta
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.units import split_heading, time_unit
from designopt.files.notation.numbers import is_numeric, written
from designopt.files.notation.text import decoded, notice
from designopt.files.samples.column import MOST_WORKBOOK_ROWS, shown
from designopt.files.sheets.escaping import unguarded
from designopt.files.sheets.grid import (
    HEADER_WITHIN,
    Grid,
    Merged,
    Row,
    Uncomputed,
    best_score,
    is_comment,
)
from designopt.files.sheets.unit_cells import unit_in, unit_with
from designopt.files.sheets.workbook import is_workbook, read_workbook
from designopt.files.traces.source import require_few

# Of two headings for one role, the earlier here is taken.
_HEADINGS = {
    "request": "request requestid req reqid traceid jobid callid transactionid instance id",
    "job": "job jobname jobtype requesttype type kind class endpoint",
    "function": "function functionname func fn step stage operation span name",
    "start": "start starttime started startedat begin begintime timestamp ts time",
    "duration": "duration dur elapsed elapsedtime walltime runtime exectime executiontime",
    "end": "end endtime ended endedat stop stoptime finish finishtime",
    "cpu": "cputime processortime threadtime cpuduration tdur",
    "arrival": "arrival arrivaltime arrived arrivedat",
    "thread": "thread threadname threadid tid",
}
DURATIONS = ("cpu", "duration")
LENGTHS = (*DURATIONS, "end")  # what tells how long a function ran, the best first
TIMES = (*LENGTHS, "start", "arrival")


class Columns(NamedTuple):
    cells: dict[str, list[str]]  # by role
    units: dict[str, str]  # as the headings give them
    lines: list[int]
    usual_mark: str


def read_columns(path: Path, content: bytes, encoding: str | None, job_by: str | None) -> Columns:
    delimiter, rows = _rows(path, content, encoding)
    head = Grid(list(islice(rows, HEADER_WITHIN)), delimiter)
    if not head.rows:
        raise ProblemError("is empty; give a log or a Chrome trace")
    header, *body = head.rows[head.header(_score) :]
    places = _places(path, header, job_by)
    units = {role: split_heading(header.cells[at])[1] for role, at in places.items()}
    timed = {role: at for role, at in places.items() if role in TIMES}
    if body and _is_units([unit_in(body[0], at) for at in timed.values()]):
        row = body.pop(0)
        units |= {role: unit_with(row, at, units[role]) for role, at in timed.items()}
    columns = Columns({role: [] for role in places}, units, [], head.usual_decimal_mark())
    _fill(path, columns, places, header, chain(body, rows))
    for role in places.keys() & {"job", "function", "thread"}:
        columns.cells[role] = list(map(cache(unguarded), columns.cells[role]))
    return columns


def _fill(
    path: Path, columns: Columns, places: dict[str, int], header: Row, rows: Iterator[Row]
) -> None:
    width, skipped = len(header.cells), []
    length = next(places[role] for role in LENGTHS if role in places)
    targets = [(columns.cells[role].append, at, role in TIMES) for role, at in places.items()]
    for number, cells in rows:
        cells += [""] * (width - len(cells))
        if is_comment(cells[0]) or cells == header.cells:
            if is_numeric(cells[places["start"]]):
                skipped.append(number)
        elif any(cells[width:]):
            raise ProblemError(
                "has more cells than the header; quote any cell that holds the separator",
                f"line {number}",
            )
        elif not (cells[length] and cells[places["start"]]):
            skipped.append(number)
        else:
            columns.lines.append(number)
            for append, at, is_time in targets:
                append(cells[at] if is_time else sys.intern(cells[at]))
    if skipped:
        notice(path, f"skipped line {listed(map(str, skipped))}: no times, or commented out")
    if not columns.lines:
        raise ProblemError("has no rows with times; add one for each run of a function")


def _is_units(cells: list[str]) -> bool:
    return any(map(time_unit, cells)) and not any(map(is_numeric, cells))


def _key(heading: Any) -> str:
    return re.sub(r"[\W_]", "", split_heading(str(heading or ""))[0].casefold())


def _score(cells: list[Any]) -> tuple[int]:
    keys = set(map(_key, cells))
    return (sum(not keys.isdisjoint(names.split()) for names in _HEADINGS.values()),)


def _places(path: Path, header: Row, job_by: str | None) -> dict[str, int]:
    keys, places = list(map(_key, header.cells)), {}
    found = listed(quoted(cell) for cell in header.cells if cell)
    if job_by:
        if _key(job_by) not in keys:
            raise ProblemError(f"{quoted(job_by)} is no column; choose from {found}", "job_by")
        places["job"] = keys.index(_key(job_by))
    for role, names in _HEADINGS.items():
        if role not in places and (key := next((n for n in names.split() if n in keys), None)):
            if keys.count(key) > 1:
                raise ProblemError(f"has two columns for the {role}; keep one")
            places[role] = keys.index(key)
    if "start" not in places or places.keys().isdisjoint(LENGTHS):
        raise ProblemError(
            f"has the columns {found}, but a log needs `start` and `duration` or `end`. "
            "Times alone can be a job's `arrivals`; a Perfetto trace must be converted to JSON",
            f"line {header.number}",
        )
    if unused := [
        cell for at, cell in enumerate(header.cells) if cell and at not in places.values()
    ]:
        notice(path, f"ignored the column {listed(map(quoted, unused))}")
    return places


def _rows(path: Path, content: bytes, encoding: str | None) -> tuple[str, Iterator[Row]]:
    """The delimiter, and the rows that are not empty. An empty cell is an empty text."""
    if is_workbook(content):
        grid = read_workbook(path, content, _score, MOST_WORKBOOK_ROWS)
        return "", (
            Row(row.number, [_as_text(grid, row, at) for at in range(len(row.cells))])
            for row in grid.rows
        )
    require_few(content.count(b"\n") or content.count(b"\r"))
    if b"\0" in content[:1000] and content.startswith(b"\n"):
        raise ProblemError("seems to be a binary Perfetto trace; convert it with `traceconv json`")
    text = decoded(content, path, encoding)
    head = text[:100_000].splitlines()[: 2 * HEADER_WITHIN]
    delimiter = max(",;\t|", key=lambda d: best_score((line.split(d) for line in head), _score))
    return delimiter, _delimited(text, delimiter)


def _delimited(text: str, delimiter: str) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(stripped := list(map(str.strip, cells))):
                yield Row(reader.line_num, stripped)
    except csv.Error as error:
        raise ProblemError(
            f"is not valid CSV ({error}); check its quotation marks", f"line {reader.line_num}"
        ) from None


def _as_text(grid: Grid, row: Row, index: int) -> str:
    cell = shown(grid, row, index)
    if isinstance(cell, Merged):
        cell = cell.value
    if isinstance(cell, Uncomputed):
        raise ProblemError(
            "has a formula that was never computed; open the workbook and save it again",
            f"line {row.number}",
        )
    if isinstance(cell, timedelta):
        return f"{written(cell.total_seconds(), '.')} s"
    if isinstance(cell, float):
        return written(cell, ".")
    return "" if cell is None else str(cell)
