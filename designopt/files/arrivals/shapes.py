"""Times that are written alike, which are read together.

A cell's shape is its text with every digit as 0. A file has few shapes, so a pattern is matched
once for each, and the digits of all its cells are then columns of one array.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from designopt.core.errors import ProblemError, quoted

Wholes = NDArray[np.int64]
_ZERO = ord("0")
_CLOCK = (
    r"(?P<hour>\d{1,4}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"(?: |\xe2\x80\xaf)?(?P<half>[AP]M)? ?(?P<utc>Z|UTC|GMT)?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?(?: UTC)?)?"
)
_DAY = r"(?P<a>\d{4}|\d\d?)[-/. ](?P<b>\d\d?|[a-z]{3})[-/. ](?P<c>\d{4}|\d\d?)"


def _whole_cell(pattern: str) -> re.Pattern[str]:
    return re.compile(rf'"? *(?:{pattern})[ \t,;]*', re.IGNORECASE | re.ASCII)


MOMENT = _whole_cell(rf"(?:{_DAY}(?:[T_:]|,? +))?{_CLOCK}")
DAY = _whole_cell(_DAY)
NUMBER = {
    mark: _whole_cell(
        rf"(?P<number>(?P<sign>[-+])?(?=[{mark}]?\d)"
        rf"(?P<whole>\d{{1,3}}(?:(?:[{group}']|\xc2\xa0|\xe2\x80[\xaf\x99])\d{{3}})+|\d*)"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>e[-+]?\d+)?) ?(?P<unit>[a-z\xb5-\xce]*)"
    )
    for mark, group in (".,", ",.")
}


def is_time(text: str) -> bool:
    bytewise = text.encode().decode("latin-1")
    return any(pattern.fullmatch(bytewise) for pattern in (MOMENT, *NUMBER.values()))


class Alike(NamedTuple):
    """The cells of one shape."""

    shape: str  # a character for each byte
    cells: NDArray[np.uint8]  # a row of bytes for each
    lines: Wholes

    def digits(self, match: re.Match[str], group: str, most: int = 19) -> tuple[Wholes, int]:
        """What the first digits of a group spell in each cell, and how many those are."""
        places = [at for at in range(*match.span(group)) if self.shape[at] == "0"][:most]
        number = np.zeros(len(self.cells), np.int64)
        for place in places:
            number *= 10
            number += self.cells[:, place] - _ZERO
        return number, len(places)

    def whole(self, match: re.Match[str], group: str) -> Wholes:
        return self.digits(match, group)[0]

    def fraction(self, match: re.Match[str]) -> NDArray[np.float64]:
        number, count = self.digits(match, "fraction", most=18)
        return number / 10.0**count

    def require(self, is_valid: Any, fault: str) -> None:
        if not np.all(is_valid):
            raise self.error(fault, int(np.argmin(is_valid)))

    def error(self, fault: str, index: int = 0) -> ProblemError:
        text = self.cells[index].tobytes().strip(b'\0"').decode(errors="replace")
        return ProblemError(f"{quoted(text)} {fault}", f"line {self.lines[index]}")


def by_shape(cells: NDArray[np.bytes_], lines: Wholes) -> Iterator[tuple[Wholes, Alike]]:
    """The positions and the cells of each shape, in the order of their first lines."""
    table = cells.view(np.uint8).reshape(len(cells), cells.itemsize)
    zeroed = cells.tobytes().translate(bytes.maketrans(b"123456789", b"000000000"))
    shapes, left = np.frombuffer(zeroed, cells.dtype), np.arange(len(cells))
    while len(left):
        is_alike = shapes == shapes[0]
        chosen = left[is_alike]
        yield chosen, Alike(shapes[0].decode("latin-1"), table[chosen], lines[chosen])
        shapes, left = shapes[~is_alike], left[~is_alike]
