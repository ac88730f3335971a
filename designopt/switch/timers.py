"""The pattern that a problem's timers make."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

from designopt.switch.jobs import Job

# A pattern is cut to this length before it becomes a float.
FOR_EVER = Fraction(10**100)


@lru_cache(maxsize=4096)
def as_written(time: float) -> Fraction:
    """A time means the decimal that was written, so that 0.1 and 0.3 tick together."""
    return Fraction(repr(time))


def common_multiple(periods: Iterable[Fraction]) -> Fraction:
    """The least; 0 if there are no periods."""
    ratios = [period.as_integer_ratio() for period in periods]
    if not ratios:
        return Fraction(0)
    numerators, denominators = zip(*ratios, strict=True)
    return Fraction(math.lcm(*numerators), math.gcd(*denominators))


class Timers:
    """`periods` and `offsets` are by the position of the job in the file."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        timers = {kind: job for kind, job in enumerate(jobs) if job.period}
        self.periods = {kind: as_written(job.period) for kind, job in timers.items()}
        self.offsets = {kind: as_written(job.offset) for kind, job in timers.items()}
        self.longest = max(self.periods.values(), default=Fraction(0))
        self.are_stated = all("offset" in job.model_fields_set for job in timers.values())
        # Recordings share one clock, and a lone timer has nothing to be offset against.
        self.can_shift = len(timers) + any(job.arrivals for job in jobs) > 1
        self.are_unknown = self.can_shift and not self.are_stated

    @cached_property
    def hyperperiod(self) -> Fraction:
        """The time after which the pattern repeats."""
        return common_multiple(self.periods.values())

    @property
    def settling_length(self) -> Fraction:
        """From the first tick until constant times have shown all they will (Leung and Merrill)."""
        offsets = self.offsets.values() or [Fraction(0)]
        return min(max(offsets) - min(offsets) + 2 * self.hyperperiod, FOR_EVER)
