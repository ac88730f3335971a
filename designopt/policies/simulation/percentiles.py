"""Percentiles with intervals, from a histogram's counts by batch."""

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.simulation.histogram import HALF_A_BIN, Histograms
from designopt.core.simulation.intervals import known, ratio
from designopt.policies.measuring import Measured


def measured_quantile(histogram: Histograms, counts: Floats, fraction: float) -> Measured:
    """Woodruff's interval: that of the share below the quantile, read back through the histogram.

    `histogram` has one row, and gives the bins and the extremes.
    """
    pooled = counts.sum(axis=0).astype(np.int64)
    if not pooled.any():
        return Measured(None, None)
    last = np.searchsorted(pooled.cumsum(), fraction * pooled.sum())
    margin = known(ratio(counts[:, : last + 1].sum(axis=1), counts.sum(axis=1)).ci95)
    fractions = np.clip(fraction + (margin or 0) * np.array([[-1.0, 0.0, 1.0]]), 0, 1)
    low, value, high = histogram._replace(counts=pooled[None]).percentiles(fractions)[0].tolist()
    if margin is None:
        return Measured(value, None)
    return Measured(value, max(value - low, high - value, HALF_A_BIN * value))
