"""A table of points for a sweep: each row gives its keys a value, and may carry labels."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.schema import require_distinct
from designopt.core.units import split_quantity
from designopt.files.disk import read_bytes
from designopt.files.notation.numbers import NumberReader
from designopt.files.notation.text import collecting_notices, notice
from designopt.files.sheets.grid import (
    Merged,
    Place,
    Row,
    cell_name,
    is_comment,
)
from designopt.files.sheets.reading import read_grid
from designopt.studies.runs import MAX_RUNS
from designopt.studies.sweep.points.cells import CellReader
from designopt.studies.sweep.points.headings import Heading, KnownKeys
from designopt.studies.sweep.points.unit_row import begins_with_units, with_units
from designopt.studies.values import plain

PointSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]]


class Points(NamedTuple):
    rows: list[dict[str, Any]]  # by key or label, in the order of the columns
    labels: list[str]
    warnings: list[str]

    def varied(self) -> list[str]:
        return [column for column in self.rows[0] if column not in self.labels]


def points_from(
    source: PointSource | None, known: KnownKeys, time_unit: str, encoding: str | None
) -> Points:
    """From a CSV, TSV or xlsx file, or from mappings. With neither, one point that sets nothing."""
    if source is None:
        return Points([{}], [], [])
    if not isinstance(source, str | os.PathLike):
        return _from_mappings(source, known)
    try:
        with collecting_notices() as notices:
            points = _from_file(Path(source), known, time_unit, encoding)
        return points._replace(warnings=notices + points.warnings)
    except ProblemError as error:
        raise error.in_file(source) from None


def _from_mappings(source: Any, known: KnownKeys) -> Points:
    rows = list(islice(source, MAX_RUNS + 1)) if isinstance(source, Iterable) else []
    if not rows or not all(isinstance(r, Mapping) and r.keys() == rows[0].keys() for r in rows):
        raise ProblemError("must be a table's path, or mappings with the same keys", "points")
    headings = {name: known.read(str(name)) for name in rows[0]}
    if with_unit := [name for name, heading in headings.items() if heading.unit]:
        raise ProblemError(f"only a file's units are converted; rename {with_unit[0]!r}", "points")
    named = [{heading.name: row[name] for name, heading in headings.items()} for row in rows]
    return _points(plain(named, "points"), list(headings.values()), known)


def _from_file(path: Path, known: KnownKeys, time_unit: str, encoding: str | None) -> Points:
    score = partial(_fit, known)
    grid = read_grid(path, read_bytes(path), encoding, score)
    if not grid.rows:
        raise ProblemError("is empty; give it a header of keys, and a row for each point")
    start = grid.header(score)
    header, below = grid.rows[start], grid.rows[start + 1 :]
    headings = _headings(header, known)
    if start:
        notice(path, f"took row {header.number} for the header, and skipped the rows above it")
    repeats = [header.cells]
    if begins_with_units(below, headings):
        notice(path, f"took row {below[0].number} for the units of the columns")
        headings = with_units(below[0], headings)
        repeats.append(below[0].cells)
    known.require_units(list(headings.values()))
    below = [row for row in below if row.cells not in repeats]
    if comments := [str(row.number) for row in below if is_comment(row.cells[0])]:
        notice(path, f"took row {listed(comments)} for a comment, as it begins with # or //")
    body = [row for row in below if not is_comment(row.cells[0])]
    if not body:
        raise ProblemError("has a header but no points; add a row for each")
    cells = (row.at(index) for row in body for index in headings if headings[index].is_key)
    texts = (split_quantity(cell)[0] for cell in cells if isinstance(cell, str))
    numbers = NumberReader(texts, grid.usual_decimal_mark())
    reader = CellReader(numbers, time_unit)
    rows = [_point(row, headings, reader, grid.units) for row in body]
    return _points(plain(rows, "points"), list(headings.values()), known)


def _points(rows: list[dict[str, Any]], headings: list[Heading], known: KnownKeys) -> Points:
    require_distinct((heading.name for heading in headings), "columns", "points")
    labels = [heading.name for heading in headings if not heading.is_key]
    if len(labels) == len(headings):
        raise known.none_among(labels)
    doubts = [
        f"The column {quoted(label)} is a label and changes nothing; did you mean {guess!r}?"
        for label in labels
        if (guess := known.resembled_by(label))
    ]
    return Points(rows, labels, doubts)


def _headings(header: Row, known: KnownKeys) -> dict[int, Heading]:
    headings = {}
    for index, cell in enumerate(header.cells):
        try:
            if cell is not None:
                headings[index] = known.read(str(cell))
        except ProblemError as error:
            raise ProblemError(error.message, cell_name(header.number, index)) from None
    return headings


def _point(
    row: Row, headings: dict[int, Heading], reader: CellReader, shown: Mapping[Place, str]
) -> dict[str, Any]:
    for index, cell in enumerate(row.cells):
        if cell is not None and index not in headings:
            raise ProblemError(
                "has no heading; add one, or put quotation marks around a value that holds the "
                "separator",
                cell_name(row.number, index),
            )
    point = {}
    for index, heading in headings.items():
        cell = row.at(index)
        cell = cell.value if isinstance(cell, Merged) else cell
        try:
            if heading.is_key:
                point[heading.name] = reader.setting(
                    cell, heading, shown.get((row.number, index), "")
                )
            else:
                point[heading.name] = "" if cell is None else str(cell)
        except ProblemError as error:
            place = f"{cell_name(row.number, index)} ({heading.name})"
            raise ProblemError(error.message, place) from None
    return point


def _fit(known: KnownKeys, cells: list[Any]) -> tuple[int, int]:
    """How much a row looks like the header: by its keys, and then by its words."""
    words = [cell for cell in cells[:200] if isinstance(cell, str) and cell[0].isalpha()]
    return sum(known.key_of(word) is not None for word in words), len(words)
