"""Percentiles in fixed memory, from bins that are under 0.8% wide."""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints, sparse_zeros
from designopt.core.compiling.decorators import compiled, kernel

# A float's exponent and the first 7 bits of its fraction number its bin: 128 bins to a doubling.
_DROPPED_BITS = 52 - 7
BINS = 64 * 128
HALF_A_BIN = 0.5 / 128  # at most, as a share of the value


class Histograms(NamedTuple):
    """A row for each kind of time that is watched."""

    counts: Ints
    least: Floats
    worst: Floats
    offset: int

    @classmethod
    def empty(cls, rows: int, offset: int) -> "Histograms":
        return cls(
            sparse_zeros((rows, BINS), np.int64), np.full(rows, np.inf), np.zeros(rows), offset
        )

    def percentiles(self, fractions: Floats) -> Floats:
        """By row and fraction; NaN for an empty row."""
        found = np.empty_like(fractions)
        _percentiles(self, fractions, found)
        return found

    def absorb(self, other: "Histograms") -> None:
        """Take over all that another holds, and leave it empty."""
        _absorb(self, other)


def first_bin(largest: float) -> int:
    """The offset of a histogram that reaches up to `largest`."""
    return max(int(np.float64(largest).view(np.int64) >> _DROPPED_BITS) - BINS, 0)


@kernel
def record(histograms: Histograms, row: int, value: float) -> None:
    histograms.counts[row, _bin_of(value, histograms.offset)] += 1
    histograms.least[row] = min(histograms.least[row], value)
    histograms.worst[row] = max(histograms.worst[row], value)


@kernel
def _bin_of(value: float, offset: int) -> int:
    number = int(np.float64(value).view(np.int64) >> _DROPPED_BITS)
    return min(max(number - offset, 0), BINS - 1)


@kernel
def _edge(number: int, offset: int) -> float:
    return np.int64((number + offset) << _DROPPED_BITS).view(np.float64)


@compiled
def _absorb(total: Histograms, part: Histograms) -> None:
    for row in range(len(part.least)):
        least, worst = part.least[row], part.worst[row]
        for number in range(_bin_of(least, part.offset), _bin_of(worst, part.offset) + 1):
            total.counts[row, number] += part.counts[row, number]
            part.counts[row, number] = 0
        total.least[row] = min(total.least[row], least)
        total.worst[row] = max(total.worst[row], worst)
        part.least[row], part.worst[row] = np.inf, 0.0


@compiled
def _percentiles(histograms: Histograms, fractions: Floats, found: Floats) -> None:
    for row in range(len(fractions)):
        for column in range(fractions.shape[1]):
            found[row, column] = _percentile(histograms, row, fractions[row, column])


@kernel
def _percentile(histograms: Histograms, row: int, fraction: float) -> float:
    """Interpolated within a bin, but for the first: many tasks often take the least time."""
    counts, offset = histograms.counts[row], histograms.offset
    least, worst = histograms.least[row], histograms.worst[row]
    if least > worst:
        return np.nan
    first, last = _bin_of(least, offset), _bin_of(worst, offset)
    total = 0
    for number in range(first, last + 1):
        total += counts[number]
    beyond = fraction * total
    for number in range(first, last + 1):
        if fraction < 1 and beyond <= counts[number]:
            low, high = _edge(number, offset), _edge(number + 1, offset)
            inside = low + (high - low) * beyond / counts[number]
            return least if number == first else min(inside, worst)
        beyond -= counts[number]
    return worst
