"""A column of durations as numbers in one unit."""

import re
from datetime import time, timedelta
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.units import (
    ratio,
    split_heading,
    split_quantity,
    time_unit,
    unbracketed,
)
from designopt.files.notation.numbers import NumberReader
from designopt.files.notation.text import notice
from designopt.files.samples.column import Column
from designopt.files.samples.lines import is_unit
from designopt.files.sheets.grid import Uncomputed

_CLOCK = re.compile(r"(?:(\d{1,9}):(?=[0-5]?\d:))?(\d{1,9}):([0-5]?\d(?:[.,]\d+)?)")


def durations(path: Path, column: Column, target: str) -> tuple[list[float], str]:
    """The times and their unit: `target` if that is a known one, or else the column's, if any."""
    usual = heading_unit(path, column.headings, target)
    written = _quantities(path, column, target)
    stated = {unit or usual for _, unit in written.values()}
    if time_unit(target):
        common = target
        if "" in stated and len(stated) > 1:
            notice(path, f"the times that have no unit were read as {target}")
    elif len(stated) == 1:
        (common,) = stated
    else:
        mixed = listed(sorted(unit or "plain numbers" for unit in stated))
        raise ProblemError(f"mixes {mixed}; set the problem's `time_unit` to one such as ms")
    scales = {unit: ratio(unit or common, common) for unit in stated}
    values = {}
    for cell, (number, unit) in written.items():
        scale = scales[unit or usual]
        values[cell] = number * scale.numerator / scale.denominator
    return [values[_key(cell)] for _, cell in column.cells], common


def heading_unit(path: Path, headings: list[str], target: str) -> str:
    for heading in reversed(headings):
        name, unit = ("", unbracketed(heading)) if is_unit(heading) else split_heading(heading)
        if re.search(r"\b\d+$", name) and not heading.endswith((")", "]")):
            continue  # a title, such as "sampled for 5 min"
        if known := time_unit(unit):
            return known
        if unit and target and unit != target:
            notice(path, f"{quoted(unit)} is not a known unit, so the times were read as {target}")
    return ""


def _key(cell: Any) -> Any:
    return str(cell) if isinstance(cell, bool) else cell  # True would pass for 1


def _quantities(path: Path, column: Column, target: str) -> dict[Any, tuple[float, str]]:
    """The number and the unit of each distinct cell."""
    lines = {_key(cell): number for number, cell in reversed(column.cells)}
    texts = (split_quantity(cell)[0] for cell in lines if isinstance(cell, str))
    reader = NumberReader(texts, usual_mark=".")
    if "," in reader.marks:
        notice(path, "the commas were read as decimal marks, not as separating columns")
    quantities = {}
    for cell in sorted(lines, key=lines.__getitem__):
        try:
            quantities[cell] = _quantity(cell, reader, target)
            if quantities[cell][0] < 0:
                raise ProblemError(f"{quoted(cell)} is negative; a time is 0 or more")
        except ProblemError as error:
            raise ProblemError(error.message, f"line {lines[cell]}") from None
    return quantities


def _quantity(cell: Any, reader: NumberReader, target: str) -> tuple[float, str]:
    if isinstance(cell, int | float):
        return cell, ""
    if isinstance(cell, Uncomputed):
        raise ProblemError("its formula was never computed; open the workbook and save it again")
    if isinstance(cell, timedelta):
        return cell.total_seconds(), "s"
    text = cell.isoformat() if isinstance(cell, time) else str(cell)
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = clock.groups()
        if hours is None and seconds.isdigit():
            raise ProblemError(f"{quoted(text)} could be h:mm or m:ss; write it as h:mm:ss")
        return 3600 * int(hours or 0) + 60 * int(minutes) + float(seconds.replace(",", ".")), "s"
    digits, unit = split_quantity(text)
    if unit and unit != target and not time_unit(unit):
        raise ProblemError(f"{quoted(unit)} is not a unit of time; use ns, us, ms, s, min or h")
    return reader.read(digits), time_unit(unit) or ""
