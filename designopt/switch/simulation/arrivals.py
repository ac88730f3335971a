"""The arrivals of a problem: Poisson streams, timers and recordings, merged in order of time."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.simulation.draws import choose
from designopt.switch.problem import SwitchProblem

CHUNK = 1 << 15
# Events this close together, as a share of the shortest mean gap, are at one instant.
TIE = 1e-9

# The kind of each arriving job, and the gap to the next arrival. An infinite gap ends the stream.
Chunk = tuple[Ints, Floats]


class Stretch(NamedTuple):
    """A span of time that is simulated from an empty system until all its work is done."""

    start: Fraction
    length: Fraction


class ArrivalStream:
    def __init__(self, problem: SwitchProblem) -> None:
        jobs = problem.jobs
        self.bursts = np.array([job.burst for job in jobs])
        rates = np.array([job.arrival_rate() for job in jobs]) / self.bursts
        self.rate, self.job_rate = float(rates.sum()), float(rates @ self.bursts)
        self._poisson_kinds = np.flatnonzero([job.is_poisson for job in jobs])
        self._poisson_rates = np.cumsum(rates[self._poisson_kinds])
        # A period means the decimal that was written, so that 0.1 and 0.3 tick together.
        self._timers = [
            (kind, Fraction(repr(job.period)), Fraction(repr(job.offset)))
            for kind, job in enumerate(jobs)
            if job.period
        ]
        self._recordings = [(kind, job.arrivals) for kind, job in enumerate(jobs) if job.arrivals]
        self.is_poisson = len(self._poisson_kinds) == len(jobs)
        self.tie = 0.0 if self.is_poisson else TIE / rates.max()

    @property
    def recorded_length(self) -> Fraction | None:
        return next((Fraction(each.span / each.pace) for _, each in self._recordings), None)

    @property
    def hyperperiod(self) -> Fraction | None:
        """The time after which the timers' pattern repeats."""
        periods = [period for _, period, _ in self._timers]
        if not periods:
            return None
        multiple = math.lcm(*(period.numerator for period in periods))
        return Fraction(multiple, math.gcd(*(period.denominator for period in periods)))

    @property
    def settling_time(self) -> Fraction:
        """With constant times, a schedule shows all that it will by then (Leung and Merrill)."""
        last_start = max((offset for _, _, offset in self._timers), default=0)
        return last_start + 2 * (self.hyperperiod or Fraction(0))

    def stretch(self, jobs: int, number: int = 0) -> Stretch:
        """The `number`-th of several with about `jobs` each. A recording is always taken whole."""
        if recorded := self.recorded_length:
            return Stretch(Fraction(0), recorded)
        length = Fraction(jobs / self.job_rate)
        if (hyperperiod := self.hyperperiod) and hyperperiod <= length:
            length = round(length / hyperperiod) * hyperperiod
        # From the first tick, so that even the shortest run has an arrival.
        first_tick = min((offset for _, _, offset in self._timers), default=0)
        return Stretch(first_tick + number * length, length)

    def chunks(self, stretch: Stretch, rng: Generator) -> Iterator[Chunk]:
        if self.is_poisson:
            count = max(round(stretch.length * Fraction(self.rate)), 1)
            for done in range(0, count, CHUNK):
                kinds, gaps = self._poisson(min(count - done, CHUNK), rng)
                if done + CHUNK >= count:
                    gaps[-1] = np.inf
                yield kinds, gaps
            return
        # A window's last gap is known only once a later window has an arrival.
        held: Chunk | None = None
        for kinds, times, width in self._windows(stretch, rng):
            if held is not None:
                held[1][-1] += times[0] if len(times) else width
            if len(times):
                if held is not None:
                    yield held
                held = kinds, np.diff(times, append=width)
        if held is not None:
            held[1][-1] = np.inf
            yield held

    def _poisson(self, count: int, rng: Generator) -> Chunk:
        gaps = rng.exponential(1 / self._poisson_rates[-1], count)
        return self._poisson_kinds[choose(self._poisson_rates, count, rng)], gaps

    def _windows(self, stretch: Stretch, rng: Generator) -> Iterator[tuple[Ints, Floats, float]]:
        """Kinds and times, the times measured from each window's start to keep their digits."""
        count = math.ceil(stretch.length * Fraction(self.rate) / CHUNK)
        width = stretch.length / count
        kinds, ahead = np.empty(0, np.int64), np.empty(0)  # Poisson arrivals drawn in advance
        for number in range(count):
            start = stretch.start + number * width
            while len(self._poisson_kinds) and not (len(ahead) and ahead[-1] >= width):
                more_kinds, gaps = self._poisson(CHUNK // 4, rng)
                kinds = np.append(kinds, more_kinds)
                ahead = np.append(ahead, ahead[-1:].sum() + gaps.cumsum())
            due = np.searchsorted(ahead, float(width))
            parts = [(kinds[:due], ahead[:due]), *self._fixed(start, width)]
            kinds, ahead = kinds[due:], ahead[due:] - float(width)
            all_kinds, times = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
            order = np.argsort(np.round(times / self.tie), kind="stable")
            yield all_kinds[order], times[order], float(width)

    def _fixed(self, start: Fraction, width: Fraction) -> Iterator[tuple[Ints, Floats]]:
        """In file order, which is the order in which jobs of one instant are queued."""
        times = {
            kind: each.between(float(start), float(start + width))
            for kind, each in self._recordings
        }
        for kind, period, offset in self._timers:
            first = offset - start if offset > start else (offset - start) % period
            ticks = max(math.ceil((width - first) / period), 0)
            times[kind] = float(first) + float(period) * np.arange(ticks)
        return ((np.full(len(times[kind]), kind), times[kind]) for kind in sorted(times))
