"""A log's columns of times as numbers, in one unit and on one clock."""

import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.units import ratio, split_quantity, time_unit
from designopt.files.arrivals.dates import seconds_of
from designopt.files.arrivals.shapes import MOMENT, Alike, Wholes, by_shape
from designopt.files.notation.numbers import LONGEST, NumberReader
from designopt.files.notation.text import notice
from designopt.files.samples.column import Column
from designopt.files.samples.durations import durations
from designopt.files.traces.columns import DURATIONS, Columns

_SAMPLE = 1000  # rows that show the decimal mark
_HALF_A_DAY, _SINCE_1970 = 43_200, 10**9
_FAR_FROM_ZERO = 1000  # a later first time would cost a float digits


class _Times(NamedTuple):
    """The origin is kept apart, as times since 1970 have more digits than a float."""

    origin: Fraction
    values: Floats
    unit: str


def read_times(path: Path, columns: Columns, roles: list[str]) -> tuple[dict[str, Floats], str]:
    """These columns, and their unit: that of the first, if it has one. The clock is `start`'s."""
    sample = [cell for role in roles for cell in columns.cells[role][:_SAMPLE]]
    reader = NumberReader(sample, columns.usual_mark)
    read = {role: _column(path, columns, role, reader) for role in roles}
    unit = next((times.unit for times in read.values() if times.unit), "")
    plain = [role for role in roles if not read[role].unit]
    # A clock's own unit says nothing of the other columns'.
    is_clock = ":" in columns.cells["start"][0] or read["start"].origin > _SINCE_1970
    if not unit:
        notice(path, "states no unit, so all its times were taken to be in one; set `time_unit`")
    elif plain and is_clock:
        raise ProblemError(f"`{plain[0]}` has no unit; put one in its heading, such as (ms)")
    elif plain:
        notice(path, f"no unit is given for {listed(plain)}, so it was read as {unit}")
    scales = {role: ratio(times.unit or unit, unit) for role, times in read.items()}
    converted = {}
    for role, (origin, values, _) in read.items():
        zero = 0 if role in DURATIONS else read["start"].origin * scales["start"]
        scale = scales[role]
        converted[role] = values * scale.numerator / scale.denominator + float(
            origin * scale - zero
        )
    return converted, unit


def _column(path: Path, columns: Columns, role: str, reader: NumberReader) -> _Times:
    cells, lines, label = columns.cells[role], columns.lines, columns.units[role]
    if (moment := MOMENT.fullmatch(cells[0])) and moment["a"]:
        return _dates(cells, lines)
    if label and not time_unit(label) and not moment and label.upper() != "UTC":
        raise ProblemError(f"{quoted(label)} is not a unit of time; use ns, us, ms, s, min or h")
    unit = time_unit(label) or ""
    _require_unambiguous(cells, lines, reader)
    mark = "," if reader.marks == {","} else "."
    number = re.compile(rf"-?\d{{1,20}}([{mark}]\d{{0,30}})?([eE][-+]?\d\d?)?", re.ASCII)
    if all(map(number.fullmatch, cells)):
        texts = [cell.replace(",", ".") for cell in cells]
        if role in DURATIONS or (origin := int(Decimal(texts[0]))) < _FAR_FROM_ZERO:
            return _Times(Fraction(0), np.array(texts, float), unit)
        values = (float(Decimal(text) - origin) for text in texts)
        return _Times(Fraction(origin), np.fromiter(values, float), unit)
    # The slow way takes whatever a file of samples may hold.
    unit = "s" if moment else unit or time_unit(split_quantity(cells[0])[1]) or ""
    column = Column(
        [f"({label})"] if time_unit(label) else [], list(zip(lines, cells, strict=True))
    )
    numbers, unit = durations(path, column, unit)
    if moment and len(back := np.flatnonzero(np.diff(numbers) < -_HALF_A_DAY)):
        raise ProblemError("passes midnight; add dates to the times", f"line {lines[back[0] + 1]}")
    return _Times(Fraction(0), np.array(numbers), unit)


def _require_unambiguous(cells: list[str], lines: list[int], reader: NumberReader) -> None:
    for cell, line in zip(cells[:_SAMPLE], lines, strict=False):
        if re.fullmatch(r"\d+[.,]\d{3}", cell):
            try:
                reader.read(cell)  # refuses what could be thousands
            except ProblemError as error:
                raise ProblemError(error.message, f"line {line}") from None


def _dates(cells: list[str], lines: list[int]) -> _Times:
    """A date such as 01/02/2024 is read only if just one order of day and month fits them all."""
    texts = np.array([cell.encode()[: LONGEST + 1] for cell in cells], np.bytes_)
    shapes = list(by_shape(texts, np.array(lines)))
    readings, faults = [], []
    for is_day_first in (True, False):
        try:
            readings.append(_seconds(shapes, len(cells), is_day_first=is_day_first))
        except ProblemError as error:
            faults.append(error)
    if not readings:
        raise faults[0]
    first, last = readings[0], readings[-1]
    if first.origin != last.origin or not np.array_equal(first.values, last.values):
        raise shapes[0][1].error("could have its day or its month first; write it like 2024-03-31")
    return first


def _seconds(shapes: list[tuple[Wholes, Alike]], count: int, *, is_day_first: bool) -> _Times:
    whole, fraction, zoned = np.empty(count, np.int64), np.empty(count), set()
    for places, alike in shapes:
        if not (match := MOMENT.fullmatch(alike.shape)) or not match["a"]:
            raise alike.error("is not a date, unlike the first; write them all one way")
        zoned.add(bool(match["utc"] or match["sign"]))
        alike.require(len(zoned) == 1, "differs from the first in its time zone; give all one")
        whole[places] = seconds_of(alike, match, is_day_first=is_day_first)
        fraction[places] = alike.fraction(match)
    return _Times(Fraction(int(whole[0])), whole - whole[0] + fraction, "s")
