"""How many jobs a simulation needs, and what to say when it had too few."""

import math

from designopt.core.results.view import percent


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
