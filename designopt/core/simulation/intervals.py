"""95% confidence intervals from the batches of a simulation."""

from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use

from designopt.core.arrays import Floats


class Estimate(NamedTuple):
    """Means, and each batch's share of their error. NaN where nothing was seen."""

    mean: Floats
    errors: Floats  # by batch

    @property
    def ci95(self) -> Floats:
        """Half-widths, taking the batches as independent."""
        batches = len(self.errors)
        if batches < 2:
            return np.full_like(self.mean, np.nan)
        variance = np.square(self.errors).sum(axis=0) * batches / (batches - 1)
        return scipy.special.stdtrit(batches - 1, 0.975) * np.sqrt(variance)

    def weighted(self, weights: Floats) -> "Estimate":
        """A weighted sum of the means, whose errors may well be correlated."""
        counted = weights != 0
        return Estimate(
            self.mean[counted] @ weights[counted], self.errors[:, counted] @ weights[counted]
        )


def ratio(sums: Floats, counts: Floats) -> Estimate:
    """Total sum over total count, with batches along the first axis. Counts may differ by batch."""
    total = counts.sum(axis=0)
    total = np.where(total > 0, total, np.nan)
    mean = sums.sum(axis=0) / total
    return Estimate(mean, (sums - mean * counts) / total)


def known(value: float | Floats) -> float | None:
    """A figure for a result: None where the run gave no estimate."""
    return None if np.isnan(value) else float(value)
