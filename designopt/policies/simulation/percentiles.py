"""Percentiles with intervals, from a histogram's counts by batch."""

import math

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.simulation.histogram import HALF_A_BIN, Histograms
from designopt.policies.measuring import Measured, PolicySimulator


def measured_quantile(
    run: PolicySimulator, histogram: Histograms, counts: Floats, fraction: float, ceiling: float
) -> Measured:
    """Woodruff's interval: that of the share below the quantile, read back through the histogram.

    `histogram` has one row, and gives the bins and the extremes. No value can exceed `ceiling`.
    """
    pooled = counts.sum(axis=0).astype(np.int64)
    if not pooled.any():
        return Measured(None, None)
    last = np.searchsorted(pooled.cumsum(), fraction * pooled.sum())
    margin = run.share(counts[:, : last + 1].sum(axis=1), counts.sum(axis=1)).ci95
    fractions = np.clip(fraction + (margin or 0) * np.array([[-1.0, 0.0, 1.0]]), 0, 1)
    low, value, high = histogram._replace(counts=pooled[None]).percentiles(fractions)[0].tolist()
    if fractions.max() == 1 and 1 - fraction < run.unseen(np.zeros(1), pooled.sum(keepdims=True)):
        # The run may have missed every job beyond the quantile.
        high = ceiling
    if margin is None or math.isinf(high):
        return Measured(value, None)
    return Measured(value, max(value - low, high - value, HALF_A_BIN * value))
