"""95% confidence intervals from the batches of a simulation."""

from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use

from designopt.core.arrays import Floats

SPARE_EVENTS = 3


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

    @property
    def skewed_ci95(self) -> Floats:
        """Half-widths that hold also where a few batches make most of the error.

        A run that saw too few rare events has both a low mean and a low variance. Σe³/Σe² is about
        the size of one such event, and is near 0 if the errors e are symmetric.
        """
        squares = np.maximum(np.square(self.errors).sum(axis=0), 1e-300)
        return self.ci95 + SPARE_EVENTS * np.abs((self.errors**3).sum(axis=0)) / squares

    def merged(self, batches: int) -> "Estimate":
        """With neighbouring batches added together, so that this many are left."""
        starts = np.arange(batches) * len(self.errors) // batches
        return Estimate(self.mean, np.add.reduceat(self.errors, starts))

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
