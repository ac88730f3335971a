"""The same problem at other offsets and times, for verdicts that may not rely on the file's."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, islice

import numpy as np
from numpy.random import Generator

from designopt.switch.function import Function
from designopt.switch.limits import WITHIN_ROUNDING, Limit
from designopt.switch.problem import Case, SwitchProblem
from designopt.switch.simulation.arrivals import ArrivalStream
from designopt.switch.simulation.lane import Key, generator
from designopt.switch.simulation.length import runs_per_job
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.measurement import Measurement
from designopt.switch.simulation.sample import probe
from designopt.switch.timers import Timers, common_multiple

# The mean and the spread of a time that is tried below its `wcet`, as shares of that.
SHORTER_MEAN, SHORTER_SD = 0.75, 0.25
WIDEST_SD = 0.95  # as a share of the most that a mean and a `wcet` allow
VARYING = 1 << 22  # the stream of a seed that draws variants
# Probes have this share of a run's length, and there are as many as about so many functions allow.
SHORT, FEWEST_JOBS = 1 / 16, 2_000
RUNS, RUNS_TO_SET_UP = 8_000_000, 2_000
FEWEST_PROBES, MOST_PROBES = 12, 100
# A variant gets a full run if it is the worst for a limit, and uses this much of it.
NEAR, MOST_KEPT = 0.8, 8

Offsets = dict[int, Fraction]


def worst_variants(
    case: Case, limits: list[Limit], key: Key, jobs: int, least: float = 0.0
) -> list[Case]:
    """Those in which short runs use the most of these limits, if that is above the `least` share.

    `jobs` is the length of a full run.
    """
    if not limits:
        return []
    variants, run = _variants(case.problem, key, jobs)
    if len(variants) == 1:
        return []
    used = np.array([[_used(limit, each) for limit in limits] for each in map(run, variants)])
    tightest_first = np.argsort(-used.max(axis=0), kind="stable")
    near = [at for at in tightest_first if used[:, at].max() > NEAR] or tightest_first[:1].tolist()
    near = [at for at in near if used[:, at].max() > least]
    # The file's own offsets are the first, and they have a run already.
    worst = [row for row in dict.fromkeys(used.argmax(axis=0)[near].tolist()) if row]
    return [Case(case.name, variants[row], is_variant=True) for row in worst[:MOST_KEPT]]


def provoked(problem: SwitchProblem, limits: list[Limit], key: Key, jobs: int) -> list[Measurement]:
    """Short runs that miss one of these hard deadlines, or come nearer to it than those before."""
    if not limits:
        return []
    found, worst = [], np.zeros(len(limits))
    variants, run = _variants(at_longest(problem), key, jobs)
    for measured in map(run, variants):
        seen = np.nan_to_num([measured.worst[limit.position] / limit.bound for limit in limits])
        if ((seen > worst) & (worst <= WITHIN_ROUNDING)).any():
            found.append(measured)
            worst = np.maximum(seen, worst)
        if worst.min() > WITHIN_ROUNDING:
            break
    return found


def _used(limit: Limit, measured: Measurement) -> float:
    """Late tasks count even where the percentile is far below its deadline."""
    used = measured.delays[limit.delay, limit.position] / limit.bound
    if limit.percentile and (late := measured.late[limit.position]) > 0:
        used = max(used, NEAR + (1 - NEAR) * min(late / (1 - limit.percentile / 100), 1))
    return float(np.nan_to_num(used))


def _variants(
    problem: SwitchProblem, key: Key, jobs: int
) -> tuple[list[SwitchProblem], Callable[[SwitchProblem], Measurement]]:
    """The problem itself and as many variants as are affordable, and how to make a short run."""
    stream, runs = ArrivalStream(problem), runs_per_job(problem)
    wanted = (
        jobs * SHORT if problem.is_random() else 3 * stream.timers.hyperperiod * stream.job_rate
    )
    wanted = max(wanted, 3 * stream.timers.longest * stream.job_rate)
    length = int(min(max(wanted, FEWEST_JOBS), max(jobs * SHORT, RUNS / FEWEST_PROBES / runs)))
    cost = length * runs + RUNS_TO_SET_UP * len(problem.weights())
    most = int(min(max(RUNS / cost, FEWEST_PROBES), MOST_PROBES))
    variants = [problem, *_at_other_offsets(problem, most, generator(key, VARYING))]
    if _varied(problem) is not problem:
        variants += map(_varied, variants[:FEWEST_PROBES])
    return variants, lambda each: probe(Blueprint(each), problem.design(), (*key, VARYING), length)


def at_longest(problem: SwitchProblem) -> SwitchProblem:
    """Every time that has a top takes just that."""

    def longest(function: Function) -> Function:
        time = function.longest_time
        return function.taking(mean=time) if function.service_mean < time < math.inf else function

    return problem.with_times(longest)


def _varied(problem: SwitchProblem) -> SwitchProblem:
    """Every time with a `wcet` and no spread varies: below it, or as widely as its mean allows."""

    def varied(function: Function) -> Function:
        mean, wcet = function.service_mean, function.wcet
        if not (mean and wcet) or function.service_variance:
            return function
        if mean == wcet:
            return function.taking(mean=SHORTER_MEAN * wcet, sd=SHORTER_SD * wcet)
        return function.taking(mean=mean, sd=WIDEST_SD * math.sqrt(mean * (wcet - mean)))

    return problem.with_times(varied)


def _at_other_offsets(problem: SwitchProblem, most: int, rng: Generator) -> list[SwitchProblem]:
    """Any offsets if they are unknown, or else those that the timers come to after a run."""
    timers = Timers(problem.jobs)
    recorded = ArrivalStream(problem).recorded_length or math.inf
    outlasts_recording = len(timers.periods) > 1 and timers.hyperperiod > recorded
    if not (timers.are_unknown or problem.drifts() or outlasts_recording):
        return []
    times = [each.service_mean for _, each in problem.functions() if each.service_mean]
    shortest = min(times + [job.period for job in problem.jobs if job.period])
    moment = Fraction(10) ** math.floor(math.log10(shortest) - 3)
    steps = dict.fromkeys(timers.periods, moment)
    if not timers.are_unknown:  # a whole pattern of the other timers moves this one alone
        for kind, period in timers.periods.items():
            others = common_multiple(each for at, each in timers.periods.items() if at != kind)
            steps[kind] = period * others / common_multiple([period, others])

    def placed(wanted: Offsets) -> SwitchProblem:
        jobs = list(problem.jobs)
        for kind, offset in wanted.items():
            offset += (timers.offsets[kind] - offset) % steps[kind] * (not timers.are_unknown)
            jobs[kind] = jobs[kind].model_copy(update={"offset": float(offset)})
        return problem.model_copy(update={"jobs": tuple(jobs)})

    return list(map(placed, islice(_offsets(problem, timers, moment, rng), most)))


def _offsets(
    problem: SwitchProblem, timers: Timers, moment: Fraction, rng: Generator
) -> Iterator[Offsets]:
    """By turns: all just after one timer, one just after all, and three kinds of random ones."""
    kinds = sorted(timers.periods, key=lambda kind: -problem.jobs[kind].work())
    releases = {kind: _releases(problem, kind, moment) for kind in kinds}
    leads = [(kind, time) for kind in kinds for time in releases[kind]]
    quickest_first = sorted(kinds, key=timers.periods.__getitem__)
    latest = max(time for _, time in leads)
    for turn in count():
        if turn < len(leads):
            first, time = leads[turn]
            yield {kind: (time + moment) * (kind != first) for kind in kinds}
        if turn < len(kinds):
            yield {kind: moment * (kind == quickest_first[turn]) for kind in kinds}
        # Some function of every job is released at nearly the same instant.
        yield {
            kind: latest - times[rng.integers(len(times))] + moment * int(rng.integers(3))
            for kind, times in releases.items()
        }
        drawn = {
            kind: moment * math.floor(period / moment * Fraction(rng.random()))
            for kind, period in timers.periods.items()
        }
        yield drawn
        # Each ticks just after an earlier one, or while that one's job may be under way.
        placed: Offsets = {}
        for kind in rng.permutation(kinds).tolist():
            placed[kind] = drawn[kind]
            if others := [other for other in placed if other != kind]:
                other = others[rng.integers(len(others))]
                into = problem.jobs[other].work() * rng.random() * rng.integers(2)
                placed[kind] = placed[other] + moment * (1 + math.floor(into / moment))
        yield placed


def _releases(problem: SwitchProblem, kind: int, moment: Fraction) -> list[Fraction]:
    """How long after its tick each function of a job is released, if it has the processor."""
    job = problem.jobs[kind]
    ends = job.ends(lambda function: function.service_mean, problem.scheduler.overhead)
    return sorted({moment * round(ends[at] / moment) * (at >= 0) for at in job.parents()})
