"""What the batches of a simulation say. Arrays have a column for each function, in file order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.simulation.histogram import HALF_A_BIN, Histograms
from designopt.core.simulation.intervals import Estimate, ratio
from designopt.switch.limits import WITHIN_ROUNDING
from designopt.switch.simulation.lane import SUMS
from designopt.switch.simulation.length import memory_jobs
from designopt.switch.simulation.machine import Blueprint

FINISHED, SOJOURN_SUM, START_SUM, LATE = range(len(SUMS))
# A batch's own percentile says little unless several of its tasks lie beyond it.
FEWEST_BEYOND_A_PERCENTILE = 3


@dataclass(eq=False)
class Measurement:
    """NaN stands for what was never seen."""

    blueprint: Blueprint
    watched: Ints  # the positions of the functions that have a histogram
    batches: Floats
    histograms: Histograms
    load: float

    @cached_property
    def sojourns(self) -> Estimate:
        return self._per_task(SOJOURN_SUM)

    @cached_property
    def delays(self) -> Floats:
        """By SOJOURN, START or PERCENTILE."""
        starts = self._per_task(START_SUM)
        return np.array([self.sojourns.mean, starts.mean, self._deadline_percentiles()])

    @cached_property
    def ci95(self) -> Floats:
        """The half-widths of `delays`."""
        means = [self.half_width(self._per_task(row)) for row in (SOJOURN_SUM, START_SUM)]
        return np.array([*means, self.percentile_ci95[-1]])

    @cached_property
    def scatter(self) -> Floats:
        """`ci95` as if the batches were independent, whatever is random and however few."""
        return np.array([self._per_task(row).ci95 for row in (SOJOURN_SUM, START_SUM, -1)])

    @cached_property
    def percentiles(self) -> Floats:
        """The median, the 95th, the 99th, and that of the function's deadline."""
        found = np.full(self.blueprint.fractions.T.shape, np.nan)
        fractions = self.blueprint.fractions[self.watched]
        found[:, self.watched] = self.histograms.percentiles(fractions).T
        return found

    @cached_property
    def percentile_ci95(self) -> Floats:
        """From the scatter of each batch's own percentile, or else the width of a bin."""
        rows = range(len(SUMS), self.batches.shape[1])
        widths = np.array([self.half_width(self._per_task(row)) for row in rows])
        least = np.full(len(self.worst), np.nan)
        least[self.watched] = self.histograms.least
        is_interpolated = (self.percentiles > least) & (self.percentiles < self.worst)
        widths = np.maximum(widths, np.where(is_interpolated, HALF_A_BIN * self.percentiles, 0))
        if self.blueprint.is_random:
            beyond = (1 - self.blueprint.fractions.T) * self.batches[:, FINISHED].mean(axis=0)
            widths[beyond < FEWEST_BEYOND_A_PERCENTILE] = np.nan
        return widths

    @cached_property
    def worst(self) -> Floats:
        worst = np.full(len(self.blueprint.numbers), np.nan)
        was_seen = np.isfinite(self.histograms.least)
        worst[self.watched[was_seen]] = self.histograms.worst[was_seen]
        return worst

    @cached_property
    def late(self) -> Floats:
        return self._per_task(LATE).mean

    @cached_property
    def late_ci95(self) -> Floats:
        """Late tasks come in clusters, and a run that saw next to none may have missed three."""
        widths = self.half_width(self._per_task(LATE))
        if not self.blueprint.is_random:
            return np.zeros_like(widths)
        # A larger share would scatter more, so take the upper end of Wilson's score interval.
        skew = widths / np.where(self.late > 0, 2 * self.late, 1)
        widths = widths * (skew + np.hypot(skew, 1))
        finished = np.maximum(self.batches[:, FINISHED].sum(axis=0), 1)
        blueprint = self.blueprint
        share = blueprint.rates[blueprint.numbers] / blueprint.stream.job_rate
        cluster = np.maximum(memory_jobs(blueprint.problem, self.load) * share, 1)
        is_rare = (self.batches[:, LATE] > 0).sum(axis=0) < min(5, len(self.batches))
        return np.where(is_rare, np.maximum(widths, np.minimum(3 * cluster / finished, 1)), widths)

    def half_width(self, estimate: Estimate) -> Floats:
        """With nothing random, not even the order at a fork, another run would give the same."""
        can_vary = self.blueprint.is_random or self.blueprint.chooses.any()
        return estimate.ci95 if can_vary else np.zeros_like(estimate.mean)

    def _per_task(self, row: int) -> Estimate:
        return ratio(self.batches[:, row], self.batches[:, FINISHED])

    def _deadline_percentiles(self) -> Floats:
        """The count of late tasks is exact, so it settles the side of the deadline."""
        found, deadlines = self.percentiles[-1], self.blueprint.deadlines
        is_met = self.late <= (1 - self.blueprint.fractions[:, -1]) * WITHIN_ROUNDING
        above = np.maximum(found, deadlines * WITHIN_ROUNDING**2)
        return np.where(is_met, np.minimum(found, deadlines), above)
