"""Percentiles in fixed memory, from bins that are under 0.8% wide."""

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import kernel

# A float's exponent and the first 7 bits of its fraction number its bin: 128 bins to a doubling.
_DROPPED_BITS = 52 - 7
BINS = 64 * 128


def first_bin(largest: float) -> int:
    """The offset of a histogram that reaches up to `largest`."""
    return max(int(np.float64(largest).view(np.int64) >> _DROPPED_BITS) - BINS, 0)


@kernel
def bin_of(value: float, offset: int) -> int:
    number = int(np.float64(value).view(np.int64) >> _DROPPED_BITS)
    return min(max(number - offset, 0), BINS - 1)


def percentiles(counts: Ints, offset: int, least: float, fractions: Floats) -> Floats:
    """Interpolated within a bin. `least` is the smallest value, often taken by many."""
    below = np.concatenate([[0], np.cumsum(counts)])
    if below[-1] == 0:
        return np.full(len(fractions), np.nan)
    ranks = fractions * below[-1]
    bins = np.searchsorted(below, ranks) - 1
    low, high = (((bins + offset + edge) << _DROPPED_BITS).view(np.float64) for edge in (0, 1))
    inside = low + (high - low) * (ranks - below[bins]) / counts[bins]
    return np.where(below[bins] == 0, least, inside)
