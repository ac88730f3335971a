"""The headroom of a design by simulation: the factor at which its first limit is just met.

Short runs on common random numbers find that factor roughly. Long runs on either side then find
where every limit is met and where one is broken, and the interval is what lies between.
"""

import math
from functools import cache

import numpy as np
import scipy  # its parts load on first use

from designopt.core.arrays import Floats
from designopt.core.process.progress import report_progress, watched_by
from designopt.switch.headroom import Headroom, unlimited_headroom
from designopt.switch.limits import WITHIN_ROUNDING, soft_limits
from designopt.switch.problem import Case
from designopt.switch.scenarios import Growth
from designopt.switch.simulation.arrivals import ArrivalStream
from designopt.switch.simulation.lane import Key
from designopt.switch.simulation.length import (
    FEWEST_PATTERNS,
    USUAL_JOBS,
    jobs_for_late_tasks,
    memory_jobs,
)
from designopt.switch.simulation.run import LANES, SwitchSimulator

PRECISION, ROUGH_PRECISION, EXACT_PRECISION = 0.01, 2e-3, 1e-5
SHORT, FEWEST_JOBS, MOST_LENGTHENING = 1 / 16, 20_000, 4
# As shares of what fills the processor. Beside timers, less traffic would hardly appear in a run.
LEAST, LEAST_BESIDE_TIMERS, MOST_TRAFFIC = 1e-9, 1e-3, 0.99
WORTH_LENGTHENING = (0.015, 0.1)  # the relative widths at which a second try pays
LATE_QUEUES = 50  # a long run allows each deadline so many long queues of late tasks
NEAR = 0.85  # a case that a short run shows to be met, and this far from binding, needs no more
WIDEST = 3  # a factor is unsettled if the ends of its interval are further apart than this ratio
# A line may be drawn between two runs within this ratio, and so many of their intervals.
NEAR_FACTORS, NEAR_WIDTHS = 1.25, 12
# The rows of a reading, in shares of each limit: the delay, and the ends of `Measurement.usage`.
USED, AT_LEAST, AT_MOST = range(3)


def simulated_headroom(
    cases: list[Case],
    key: Key,
    jobs: int,
    *,
    growth: Growth = Growth.TRAFFIC,
    is_rough: bool = False,
) -> Headroom:
    """`jobs` is the length of a long run. Hard deadlines play no part.

    It has no interval if it is rough, exact or unsettled, or if the processor is full first.
    """
    full = unlimited_headroom(cases, growth)
    limited = [case for case in cases if soft_limits(case.problem)]
    if not limited or math.isinf(full.factor):
        return full
    runs = _Runs(limited, growth, key, jobs, full.factor)
    factor = runs.root()
    if factor == runs.most and (is_rough or runs.read(factor, False).max() <= WITHIN_ROUNDING):
        return full
    if is_rough or not runs.is_random:
        factor = 0.0 if factor == runs.least and runs.is_hopeless(is_long=False) else factor
        first = runs.read(max(factor, runs.least), False)[USED].argmax()
        return Headroom(factor, None, *runs.names[first])
    found = _with_interval(runs, factor, full)
    width = (found.ci95 or 0) / (found.factor or 1)
    if WORTH_LENGTHENING[0] < width < WORTH_LENGTHENING[1]:
        runs.lengthening = min(1.2 * (width / PRECISION) ** 2, MOST_LENGTHENING)
        runs.read.cache_clear()
        found = _with_interval(runs, found.factor, full)
    return found


def _with_interval(runs: "_Runs", factor: float, full: Headroom) -> Headroom:
    high, first = runs.end(AT_LEAST, factor, runs.least)
    if not high and runs.is_hopeless(is_long=True):
        return Headroom(0.0, 0.0, *runs.names[first])
    if not high:
        return Headroom(runs.least, None, *runs.names[first])
    low, first = runs.end(AT_MOST, factor, max(high / WIDEST, runs.least))
    if low == runs.most:
        return full
    if not low:
        return Headroom(min(factor, high), None, *runs.names[first])
    high = full.factor if high == runs.most else high
    return Headroom((low + high) / 2, abs(high - low) / 2, *runs.names[first])


class _Runs:
    def __init__(self, cases: list[Case], growth: Growth, key: Key, jobs: int, full: float) -> None:
        self._cases, self._growth, self._key, self._jobs = cases, growth, key, jobs
        pattern = ArrivalStream(cases[0].problem).pattern_jobs
        fewest = max(FEWEST_JOBS, math.ceil(pattern) if pattern <= jobs / FEWEST_PATTERNS else 0)
        self._short = max(int(jobs * SHORT), min(jobs, fewest))
        limits = [(limit, case) for case in cases for limit in soft_limits(case.problem)]
        self.names = [(limit.name, case.name) for limit, case in limits]
        self._allowed = np.array([1 - (limit.percentile or np.nan) / 100 for limit, _ in limits])
        self.is_random = any(case.problem.is_random() for case in cases)
        is_beside = growth is Growth.TRAFFIC and any(job.period for job in cases[0].problem.jobs)
        self.least = min(full * (LEAST_BESIDE_TIMERS if is_beside else LEAST), 0.1)
        self.most = full * (MOST_TRAFFIC if self.is_random else 1 - EXACT_PRECISION)
        self.read, self.lengthening = cache(self._read), 1.0

    def root(self) -> float:
        """By short runs, from `least` to `most`. It is on the side of 1 that they show."""

        def excess(factor: float) -> float:
            return 1 - WITHIN_ROUNDING / max(self.read(factor, False)[USED].max(), 1e-9)

        low, high = min(1, self.most), self.most
        while excess(low) > 0 and low > self.least:
            low, high = max(min(low / 2, low**2), self.least), low
        if excess(low) > 0 or excess(high) <= 0:
            return low if excess(low) > 0 else high
        precision = ROUGH_PRECISION if self.is_random else EXACT_PRECISION
        return scipy.optimize.brentq(excess, low, high, xtol=1e-300, rtol=precision)

    def end(self, row: int, start: float, least: float) -> tuple[float, int]:
        """Where a row of the long runs passes 1, or 0 if below `least`; and in which limit."""

        def spare(factor: float) -> Floats:
            """About linear in the factor, and exactly so for the traffic of an M/M/1 queue."""
            used = np.maximum(self.read(factor, True)[row], 1e-300)
            by_tail = np.log(np.minimum(used * self._allowed, 1)) / np.log(self._allowed)
            return np.where(np.isnan(by_tail), 1 / used, by_tail) - 1

        start = max(start, least)
        step = 6 / math.sqrt(
            self._short * self.lengthening
        )  # about the error of a root, at any load
        low, high = max(start / math.exp(step), least), min(start * math.exp(step), self.most)
        while spare(low).min() < 0:
            if low == least:
                return 0.0, int(spare(low).argmin())
            low, high = max(start * (low / start) ** 4, least), low
        while spare(high).min() >= 0:
            if high == self.most:
                return self.most, int(spare(high).argmin())
            low, high = high, min(high * (high / low) ** 2, self.most)
        while True:
            fall = np.maximum(spare(low) - spare(high), 1e-300)
            shares = np.where(spare(high) < 0, spare(low) / fall, np.inf)
            first = int(shares.argmin())
            _, lower, upper = np.stack([self.read(low, True), self.read(high, True)])[..., first].T
            is_near = upper[1] - lower[0] < NEAR_WIDTHS * (upper - lower).min()
            if is_near and high < NEAR_FACTORS * low:
                return float(low + shares[first] * (high - low)), first
            if high - low < low * max(PRECISION, abs(math.log(low / start)) / 4):
                return float(low if row == AT_MOST else high), first
            middle = math.sqrt(low * high)
            low, high = (middle, high) if spare(middle).min() >= 0 else (low, middle)

    def is_hopeless(self, *, is_long: bool) -> bool:
        """Whether a limit is still broken at 0, on the line through two very small factors."""
        near = self.read(self.least, is_long)[AT_LEAST]
        far = self.read(10 * self.least, is_long)[AT_MOST]
        return bool((near - np.maximum(far - near, 0) / 9 > 1).any())

    def _read(self, factor: float, is_long: bool) -> Floats:
        report_progress("Finding the headroom", self.read.cache_info().currsize / 16)
        cases = [case.grown(self._growth, factor) for case in self._cases]
        found = [self._run(case, is_long=False) for case in cases]
        near = NEAR * min(max(each[USED].max() for each in found), 1)
        for at, short in enumerate(found):
            if is_long and (short[USED].max() >= near or short.max() > 1):
                found[at] = self._run(cases[at], is_long=True)
        return np.hstack(found)

    def _run(self, case: Case, *, is_long: bool) -> Floats:
        """A long run grows with what its load calls for."""
        problem, replays = case.problem, LANES if is_long else 1
        run = SwitchSimulator(problem, self._key, fewest_replays=replays, stays=case.is_variant)
        for_queues = jobs_for_late_tasks(problem, LATE_QUEUES * memory_jobs(problem, run.load))
        needed = min(
            max(run.needed, int(for_queues)), MOST_LENGTHENING * min(self._jobs, USUAL_JOBS)
        )
        long = int(max(self._jobs, needed) * self.lengthening)
        with watched_by(None):
            run.extend(long if is_long or not self.is_random else self._short)
        measured, limits = run.measurement(), soft_limits(case.problem)
        used = [measured.delays[each.delay, each.position] / each.bound for each in limits]
        share, width = np.transpose([measured.usage(each) for each in limits])
        return np.vstack([np.nan_to_num([used, share - width]), np.fmin(share + width, 1e300)])
