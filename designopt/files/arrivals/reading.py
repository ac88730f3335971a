"""From a file of times to a recording in the problem's unit."""

from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, quoted
from designopt.core.units import ratio, split_heading, time_unit
from designopt.files.arrivals.column import TimeColumn
from designopt.files.disk import unreadable
from designopt.files.notation.text import notice
from designopt.files.samples.durations import heading_unit
from designopt.switch.recording import Recording

_FILES_KEPT = 16
_EPOCH_SECONDS = 10**9, 2 * 10**9  # the years 2001 to 2033


def read_recording(path: Path, unit: str) -> Recording:
    """A file is parsed again only if it has changed."""
    try:
        status, file = path.stat(), path.resolve()
    except (OSError, ValueError) as error:
        raise unreadable(error, path) from None
    try:
        recording, remarks = _parsed(file, unit, (status.st_size, status.st_mtime_ns))
    except ProblemError as error:
        raise ProblemError(error.message, error.place, str(path)) from None
    for remark in remarks:
        notice(path, remark)
    return recording


@lru_cache(maxsize=_FILES_KEPT)
def _parsed(file: Path, target: str, _version: object) -> tuple[Recording, list[str]]:
    column, times = _settled(file)
    unit = column.unit or heading_unit(file, column.layout.headings, "")
    if unit and not time_unit(target):
        held = "dates" if column.is_dated else f"times in {unit}"
        raise ProblemError(
            f"holds {held}, so the problem needs a known `time_unit`; set it to one such as ms"
        )
    remarks = _remarks(column, times, unit, target)
    scale = ratio(unit, target) if unit else Fraction(1)
    times *= scale.numerator
    times /= scale.denominator
    origin = column.origin * scale
    return Recording(times, origin=origin, is_dated=column.is_dated, file=str(file)), remarks


def _settled(file: Path) -> tuple[TimeColumn, Floats]:
    """A date such as 01/02/2024 is read only if just one order of day and month fits the file."""
    readings, faults = [], []
    for is_day_first in (True, False):
        column = TimeColumn(file, is_day_first=is_day_first)
        try:
            readings.append((column, column.read()))
        except ProblemError as error:
            faults.append((column.count, error))
        if column.doubtful_date is None:
            break
    if not readings:
        # The reading that got further is the likelier to be the right one.
        raise max(faults, key=lambda fault: (fault[0], len(fault[1].place), fault[1].place))[1]
    if column.doubtful_date and len(readings) == 2:
        raise column.doubtful_date.error(
            "could have its day or its month first, and no line settles it; "
            "write the dates like 2024-03-31"
        )
    return readings[0]


def _remarks(column: TimeColumn, times: Floats, unit: str, target: str) -> list[str]:
    remarks = []
    if column.layout.is_comma_doubtful:
        remarks.append("the commas were read as decimal marks, not as separating columns")
    if column.origin in (0, 1) and len(times) > 2 and np.all(np.diff(times) == 1):
        remarks.append("its first column was read as times, but looks like row numbers")
    for heading in column.layout.headings[-1:]:
        if any(map(str.isdigit, heading)):
            remarks.append(f"{quoted(heading)} was taken for a heading, not for a time")
    if unit:
        return remarks
    for heading in column.layout.headings[-1:]:
        if (label := split_heading(heading)[1]) not in ("", target):
            remarks.append(f"{quoted(label)} is not a known unit, so the times were not converted")
    for likely in ("s", "ms", "us", "ns"):
        is_epoch = _EPOCH_SECONDS[0] < column.origin * ratio(likely, "s") < _EPOCH_SECONDS[1]
        if is_epoch and time_unit(target) not in (None, likely):
            remarks.append(
                f"its times were read as {target}, but look like {likely} since 1970; "
                f"if they are, head the column `time ({likely})`"
            )
    return remarks
