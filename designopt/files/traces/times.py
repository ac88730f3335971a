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
from designopt.files.arrivals.dates import has_two_readings, seconds_of
from designopt.files.arrivals.shapes import MOMENT, by_shape
from designopt.files.notation.numbers import LONGEST, NumberReader
from designopt.files.notation.text import notice
from designopt.files.samples.column import Column
from designopt.files.samples.durations import durations
from designopt.files.traces.columns import LENGTHS, Columns

_SAMPLE = 1000  # rows that show the decimal mark
_HALF_A_DAY = 43_200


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
    if not unit:
        notice(path, "states no unit, so all its times were taken to be in one; set `time_unit`")
    elif plain and (":" in sample[0] + columns.cells["start"][0] or read["start"].origin > 10**9):
        raise ProblemError(f"`{plain[0]}` has no unit; put one in its heading, such as (ms)")
    elif plain:
        notice(path, f"no unit is given for {listed(plain)}, so it was read as {unit}")
    scales = {role: ratio(times.unit or unit, unit) for role, times in read.items()}
    converted = {}
    for role, (origin, values, _) in read.items():
        zero = 0 if role in LENGTHS[:2] else read["start"].origin * scales["start"]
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
        origin = 0 if role in LENGTHS[:2] else int(Decimal(cells[0].replace(",", ".")))
        values = (float(Decimal(cell.replace(",", ".")) - origin) for cell in cells)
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
    whole, fraction = np.empty(len(cells), np.int64), np.empty(len(cells))
    texts = np.array([cell.encode()[: LONGEST + 1] for cell in cells], np.bytes_)
    zoned = set()
    for places, alike in by_shape(texts, np.array(lines)):
        if not (match := MOMENT.fullmatch(alike.shape)) or not match["a"]:
            raise alike.error("is not a date, unlike the first; write them all one way")
        if has_two_readings(match):
            raise alike.error("could have its day or its month first; write it like 2024-03-31")
        zoned.add(bool(match["utc"] or match["sign"]))
        alike.require(len(zoned) == 1, "differs from the first in its time zone; give all one")
        whole[places] = seconds_of(alike, match, is_day_first=True)
        fraction[places] = alike.fraction(match)
    return _Times(Fraction(int(whole[0])), whole - whole[0] + fraction, "s")
