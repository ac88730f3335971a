"""How long a simulation runs: a number of jobs, or until its intervals are tight enough."""

import math
from collections.abc import Callable

from designopt.core.options import positive, whole
from designopt.core.results.view import percent

MOST_JOBS_FOR_PRECISION = 1_000_000_000


def run_until(
    extend: Callable[[int], None],
    widest: Callable[[], float],
    *,
    jobs: int | None,
    precision: float | None,
    usual_jobs: int,
) -> list[str]:
    """Call `extend(more jobs)` as the options ask, and return warnings.

    `widest()` is the largest relative half-width so far. With `precision`, `jobs` is a cap.
    """
    jobs = None if jobs is None else whole("jobs", jobs)
    if precision is None:
        extend(jobs or usual_jobs)
        return []
    precision = positive("precision", precision, below=1)
    most = jobs or MOST_JOBS_FOR_PRECISION
    done, total = 0, min(usual_jobs, most)
    while True:
        extend(total - done)
        done, reached = total, widest()
        if reached <= precision:
            return []
        if done >= most:
            width = f"±{percent(reached)}" if math.isfinite(reached) else "unknown"
            return [
                f"The precision was not reached in {done:,} jobs; the widest interval is {width}. "
                "Allow more with --jobs."
            ]
        # Aim past the target: stopping at the first lucky interval would bias it narrow.
        total = min(math.ceil(done * min(1.3 * (reached / precision) ** 2, 16)), most)


def too_short(jobs: int, needed: float) -> list[str]:
    """A warning, if a run has fewer jobs than its intervals need."""
    if jobs >= (needed := two_digits(needed)):
        return []
    return [
        f"{jobs:,} jobs are too few for this load and mix, so the means may be biased and the "
        f"intervals too narrow. Use --jobs {needed} or more."
    ]


def two_digits(count: float) -> int:
    return round(math.ceil(count), 1 - int(math.log10(max(count, 1))))
