"""What is sure of the hard deadlines of one case, by analysis or by a run of the whole pattern."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints, Records
from designopt.switch.design import Design
from designopt.switch.function import Function
from designopt.switch.headroom import Headroom, unlimited_headroom
from designopt.switch.limits import WITHIN_ROUNDING, limits_of
from designopt.switch.load import FULL_LOAD
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import Case
from designopt.switch.scenarios import Growth
from designopt.switch.simulation.length import runs_per_job
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.measurement import Measurement
from designopt.switch.simulation.sample import probe
from designopt.switch.simulation.variants import at_longest
from designopt.switch.timers import Timers
from designopt.switch.worst_case.analysis import SAME_INSTANT, Analysis

MOST_RUNS_IN_A_PATTERN = 20_000_000  # of functions
REMEMBERED = 64  # designs, as a race asks about each at every stage
LEAST_GROWTH = 1e-9
BOUND_PRECISION, RUN_PRECISION = 1e-10, 1e-4


class WorstCase(NamedTuple):
    """The longest sojourn of each function lies between `least` and `most`."""

    least: Floats
    most: Floats  # infinite if nothing bounds it
    always: Floats  # `most`, but infinite where that holds for one recording alone
    pattern: Measurement | None = None  # the run that shows it, if the analysis did not


class Guarantee:
    def __init__(self, case: Case) -> None:
        self.case, self.problem = case, case.problem
        self.limits = [limit for limit in limits_of(self.problem) if limit.is_hard]
        self.positions = [limit.position for limit in self.limits]
        self.deadlines = np.array([limit.bound for limit in self.limits])
        self._functions = [function for _, function in self.problem.functions()]
        self._timers = Timers(self.problem.jobs)
        self._analysed = lru_cache(REMEMBERED)(self._analyse)
        self.is_called_for = bool(self.limits) or any(each.wcet for each in self._functions)

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self.problem)

    @cached_property
    def may_settle(self) -> bool:
        """Whether the problem leaves nothing open, so that one run can show all that happens."""
        longest = at_longest(self.problem)
        if self._timers.are_unknown or longest.has_draws():
            return False
        if any(function.blocking for function in self._functions):
            return False
        return self._pattern_jobs * runs_per_job(longest) <= MOST_RUNS_IN_A_PATTERN

    def used(self, sojourns: Floats) -> Floats:
        """The share of each hard deadline; above 1 only if it is missed beyond rounding."""
        return sojourns[..., self.positions] / (self.deadlines * WITHIN_ROUNDING)

    def worst_case(self, design: Design, jobs: float = math.inf) -> WorstCase:
        """With fewer `jobs` than the pattern has, it is only a forecast."""
        least, most = self._analysed(design)
        if (self.used(most) > 1).any() and self._settles(design):
            jobs = min(jobs, self._pattern_jobs)
            pattern = probe(self._longest, design, (0,), int(jobs), runs_on=True)
            seen = np.where(np.isnan(pattern.worst), most, pattern.worst)
            always = lowered = np.minimum(most, seen)
            if self._longest.stream.recorded_length:
                is_missed = np.zeros(len(most), bool)
                is_missed[self.positions] = self.used(most) > 1
                always = np.where(is_missed & (seen * WITHIN_ROUNDING < most), math.inf, most)
            return WorstCase(np.nan_to_num(pattern.worst), lowered, always, pattern)
        return WorstCase(least, most, most)

    def _analyse(self, design: Design) -> tuple[Floats, Floats]:
        rows = self.analysis.rows(design)
        return self.attained(rows)[0], self.analysis.sojourns(rows)[0]

    def attained(self, rows: Ints) -> Floats:
        """Sojourns that are known to be reached."""
        if self._timers.can_shift and self._timers.are_stated:
            return np.tile(self.alone, (len(rows), 1))
        return np.maximum(self.analysis.sojourns(rows, is_attained=True), self.alone)

    @cached_property
    def alone(self) -> Floats:
        """How long each function can take with the processor to itself, by its bounded times."""

        def time(function: Function) -> float:
            return function.longest_time if math.isfinite(function.longest_time) else 0

        overhead = self.problem.scheduler.overhead
        return np.hstack([job.ends(time, job.jitter + overhead) for job in self.problem.jobs])

    def room(self, design: Design, growth: Growth) -> Headroom:
        """The factor up to which every hard deadline is sure."""
        if growth is Growth.TRAFFIC:
            is_paced = any(job.arrivals for job in self.problem.jobs)
            return self._room(design, growth, by_runs=is_paced and self._settles(design))
        if self._settles(design, at_any_speed=True):
            return self._room(design, growth, by_runs=True)
        found = self._room(design, growth, by_runs=False)
        if found.factor >= 1 or not self._settles(design):
            return found
        # A run speaks for its own speed alone, as less work can break what more work meets.
        if self.used(self.worst_case(design).most).max() <= 1:
            return found._replace(factor=1.0, is_known=False)
        return found if found.factor else self._room(design, growth, by_runs=True)

    def _room(self, design: Design, growth: Growth, *, by_runs: bool) -> Headroom:
        case, rows = self.case.with_design(design), self.analysis.rows(design)
        full = unlimited_headroom([case], growth)

        def used(factor: float) -> Floats:
            slowness = factor if growth is Growth.WORK else 1.0
            found = self.used(self.analysis.sojourns(rows, slowness, stops_when_late=True)[0])
            if by_runs and found.max() > 1:
                found = self.used(Guarantee(case.grown(growth, factor)).worst_case(design).most)
            # The leeway for rounding is no room.
            return found * WITHIN_ROUNDING / SAME_INSTANT if slowness < 1 else found

        low, high = 1.0, max(min(full.factor, 1 / LEAST_GROWTH), 1)
        high *= 1 if growth is Growth.WORK else 1 - RUN_PRECISION
        while low > LEAST_GROWTH and used(low).max() > 1:
            low, high = low / 2, low
        if low == 1 and used(high).max() <= 1:
            return full
        low = low if low > LEAST_GROWTH else 0.0
        while low and high > low * (1 + (RUN_PRECISION if by_runs else BOUND_PRECISION)):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if used(middle).max() > 1 else (middle, high)
        factor = max(low / WITHIN_ROUNDING**2, float(low >= 1))
        return Headroom(factor, None, self.limits[used(high).argmax()].name, self.case.name)

    def _settles(self, design: Design, *, at_any_speed: bool = False) -> bool:
        """Whether this design, too, leaves nothing open."""
        if not self.may_settle:
            return False
        functions, scheduler = self._layout, self.problem.scheduler
        ranks = np.append(self.analysis.rows(design), 0)[functions["gene"]]
        ranks, parents = np.where(functions["interrupt"], 0, ranks), functions["parent"]
        opens = functions["starts_task"] | (ranks != ranks[parents])
        load = functions["rate"] @ (functions["mean"] + scheduler.overhead * opens)
        if load >= FULL_LOAD and not at_any_speed:
            return False
        # The branches of a fork enter in random order, which matters if they share a level.
        branches = np.column_stack([parents, ranks])[opens & (parents >= 0)]
        if len(np.unique(branches, axis=0)) < len(branches):
            return False
        if self._has_constant_times and not at_any_speed:
            return True
        # No shorter time can delay independent tasks that are preempted and served in order.
        is_in_order = scheduler.discipline == "fcfs" or len(set(ranks[opens])) == opens.sum()
        return is_in_order and not (len(branches) or functions["is_held"].any())

    @cached_property
    def _has_constant_times(self) -> bool:
        return all(each.least_time == each.longest_time for each in self._functions)

    @cached_property
    def _layout(self) -> Records:
        return switch_of(self._longest.problem).functions

    @cached_property
    def _longest(self) -> Blueprint:
        return Blueprint(at_longest(self.problem))

    @cached_property
    def _pattern_jobs(self) -> int:
        """A timer's deadline must hold in the timers' own pattern too, after any recording."""
        stream, timers = self._longest.stream, self._timers
        jobs = [job for job, _ in self.problem.functions()]
        length = stream.recorded_length or timers.settling_length
        if stream.recorded_length and any(jobs[at].period for at in self.positions):
            length += min(timers.offsets.values()) + timers.settling_length
        return math.ceil(length * stream.job_rate) + int(stream.bursts.sum())
