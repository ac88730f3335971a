"""The first column of a file as times in order, measured from a whole number near the first."""

import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.units import time_unit
from designopt.files.arrivals.dates import has_two_readings, seconds_of
from designopt.files.arrivals.layout import layout_of
from designopt.files.arrivals.shapes import DAY, MOMENT, NUMBER, Alike, Wholes, by_shape
from designopt.files.arrivals.source import blocks_of
from designopt.switch.recording import MAX_ARRIVALS

_LARGEST = 4 * 10**18  # so that differences fit 64 bits; nanoseconds since 1970 reach it in 2096
_TOO_LARGE = "is too large for a time; subtract the first from each"


class TimeColumn:
    """Whole parts and fractions are read apart, as together they have more digits than a float."""

    def __init__(self, path: Path, *, is_day_first: bool) -> None:
        self._is_day_first = is_day_first
        self._form: tuple[str, bool, bool] | None = None
        self._last, self.count = -np.inf, 0
        self.origin, self.unit, self.is_dated = 0, "", False
        self.doubtful_date: Alike | None = None  # whose day and month could be exchanged
        self._path = path

    def read(self) -> Floats:
        with closing(blocks_of(self._path)) as blocks:
            first = next(blocks, b"")
            self.layout = layout_of(first)
            body = first.split(b"\n", self.layout.start)[-1]
            return np.concatenate(list(self._times(chain([body], blocks))))

    def _times(self, blocks: Iterator[bytes]) -> Iterator[Floats]:
        line = self.layout.start + 1
        for block in blocks:
            cells = np.array(self.layout.cell.findall(block), np.bytes_)
            filled = np.flatnonzero(cells != b"")
            lines, line = line + filled, line + len(cells)
            if not len(filled):
                continue
            whole, fraction = np.empty(len(filled), np.int64), np.empty(len(filled))
            for places, alike in by_shape(cells[filled], lines):
                whole[places], fraction[places] = self._parts(alike)
            if not self.count:
                self.origin = int(whole[0])
            times = (whole - self.origin) + fraction
            self._check(times, lines)
            yield times

    def _check(self, times: Floats, lines: Wholes) -> None:
        if len(early := np.flatnonzero(np.diff(times, prepend=self._last) < 0)):
            mend = "sort the file by its first column"
            if self.is_dated:
                mend += ", or add offsets such as +02:00 if the clocks were put back"
            raise ProblemError(
                f"is earlier than the time before it; {mend}", f"line {lines[early[0]]}"
            )
        self._last, self.count = times[-1], self.count + len(times)
        if self.count > MAX_ARRIVALS:
            raise ProblemError(f"has over {MAX_ARRIVALS:,} times, the limit; keep a part of it")

    def _parts(self, alike: Alike) -> tuple[Wholes, Floats]:
        if match := MOMENT.fullmatch(alike.shape):
            if has_two_readings(match) and self.doubtful_date is None:
                self.doubtful_date = alike
            self._require_form(alike, "s", bool(match["a"]), bool(match["utc"] or match["sign"]))
            return seconds_of(alike, match, is_day_first=self._is_day_first), alike.fraction(match)
        if DAY.fullmatch(alike.shape):
            raise alike.error("has no time of day; put the date and the time in the first column")
        if match := NUMBER[self.layout.decimal_mark].fullmatch(alike.shape):
            suffix = match["unit"].encode("latin-1").decode(errors="replace")
            if (unit := time_unit(suffix) if suffix else "") is not None:
                self._require_form(alike, unit, False, False)
                return _number(alike, match)
        raise alike.error("is not a time; write a number, or a date like 2024-03-31 14:05:09.25")

    def _require_form(self, alike: Alike, unit: str, is_dated: bool, is_zoned: bool) -> None:
        if self._form not in (None, (unit, is_dated, is_zoned)):
            raise alike.error(
                "differs from the first time in its unit, or in having a date or a time zone; "
                "write them all one way"
            )
        self._form, self.unit, self.is_dated = (unit, is_dated, is_zoned), unit, is_dated


def _number(alike: Alike, match: re.Match[str]) -> tuple[Wholes, Floats]:
    if match["exponent"]:  # a float was printed, so a float holds it
        text = alike.cells[:, slice(*match.span("number"))]
        text = np.where(text == ord(","), np.uint8(ord(".")), text)
        alike.require(match["whole"].isdigit() or not match["whole"], "is not a number")
        numbers = np.frombuffer(text.tobytes(), f"S{text.shape[1]}").astype(float)
        alike.require(np.abs(numbers) < _LARGEST, _TOO_LARGE)
        return numbers.astype(np.int64), numbers - np.trunc(numbers)
    whole, fraction = alike.whole(match, "whole"), alike.fraction(match)
    alike.require((whole.view(np.uint64) < _LARGEST) & (match["whole"].count("0") < 20), _TOO_LARGE)
    return (-whole, -fraction) if match["sign"] == "-" else (whole, fraction)
