"""The batch-means driver of every simulator: batches, run length, progress and Ctrl-C."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.options import positive, whole
from designopt.core.process.interrupts import deferred_interrupt
from designopt.core.process.progress import report_progress
from designopt.core.results.view import percent

BATCHES = 64
MOST_JOBS_FOR_PRECISION = 1_000_000_000


class Step(NamedTuple):
    """What some milliseconds of simulation add to a run."""

    arrivals: int = 0
    batch: Floats | None = None  # the sums of a batch that has just ended, in any one shape


class Simulator(ABC):
    """A simulation that can be extended. Its memory does not grow with its length."""

    def __init__(self) -> None:
        self.arrivals, self.seconds = 0, 0.0
        self._batches: list[Floats] = []

    @abstractmethod
    def steps(self, jobs: int, batch_jobs: int) -> Iterable[Step]:
        """Simulate `jobs` more arrivals, in batches of about `batch_jobs`."""

    def batches(self) -> Floats:
        """The sums, with batches along the first axis."""
        return np.array(self._batches)

    def run(
        self,
        *,
        jobs: int | None,
        precision: float | None,
        usual_jobs: int,
        relative_width: Callable[[], float],
    ) -> list[str]:
        """Simulate as the options of `simulate` ask, and return warnings.

        With `precision`, go on until `relative_width()` is within it, and `jobs` is a cap.
        """
        if jobs is not None:
            jobs = whole("jobs", jobs)
        if precision is None:
            self.extend(jobs or usual_jobs)
            return []
        precision = positive("precision", precision, below=1)
        most = jobs or MOST_JOBS_FOR_PRECISION
        self.extend(min(usual_jobs, most))
        while (width := relative_width()) > precision:
            if self.arrivals >= most:
                return [precision_missed(self.arrivals, width)]
            self.extend(min(next_length(self.arrivals, width, precision), most) - self.arrivals)
        return []

    def extend(self, jobs: int) -> None:
        """Simulate `jobs` more arrivals, in batches that suit the new length."""
        self._batches = _coarsened(self._batches)
        batch_jobs = math.ceil((self.arrivals + jobs) / BATCHES)
        self.collect(self.steps(jobs, batch_jobs), jobs)

    def collect(self, steps: Iterable[Step], jobs: int) -> None:
        """Take steps that bring `jobs` arrivals in all. Ctrl-C acts between two of them."""
        total, started = self.arrivals + jobs, time.perf_counter()
        with deferred_interrupt() as interrupt:
            for step in steps:
                self.arrivals += step.arrivals
                if step.batch is not None:
                    self._batches.append(step.batch)
                report_progress("Simulating", self.arrivals / total, f"{self.arrivals:,} jobs")
                if interrupt.is_set():
                    break
        self.seconds += time.perf_counter() - started


def _coarsened(batches: list[Floats]) -> list[Floats]:
    """Neighbouring batches added together, until at most half of BATCHES are left."""
    while len(batches) > BATCHES // 2:
        starts = range(0, len(batches), 2)
        batches = [np.sum(batches[start : start + 2], axis=0) for start in starts]
    return batches


def next_length(jobs: int, width: float, precision: float) -> int:
    """The length at which a relative half-width, which shrinks as 1/√jobs, should be tight enough.

    It aims past the target: stopping at the first lucky interval would bias it narrow.
    """
    growth = min(1.3 * (width / precision) ** 2, 16)
    return math.ceil(jobs * growth)


def precision_missed(jobs: int, width: float) -> str:
    widest = f"±{percent(width)}" if math.isfinite(width) else "unknown"
    return (
        f"The precision was not reached in {jobs:,} jobs; the widest interval is {widest}. "
        "Allow more with --jobs."
    )


def two_digits(count: float) -> int:
    """A count rounded to two significant digits."""
    return round(math.ceil(count), 1 - int(math.log10(max(count, 1))))
