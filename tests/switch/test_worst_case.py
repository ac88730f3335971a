"""The worst-case bound against references, another analyser and adverse schedules."""

import math

import numpy as np
import pytest
from response_time_analysis import fifo, fp
from response_time_analysis import model as rta

import designopt
from designopt.switch.simulation.arrivals import Chunk
from designopt.switch.simulation.run import SwitchSimulator
from designopt.switch.worst_case.analysis import Analysis
from tests.support import reference, switch, task

REFERENCE = reference("worst-case")


def bounds(problem, **options):
    analysis = Analysis(problem)
    return analysis.sojourns(analysis.rows(problem.design()), **options)[0]


@pytest.mark.parametrize("number", range(24))
def test_independent_tasks_get_the_exact_worst_case(number):
    case = REFERENCE["independent"][number]
    assert bounds(designopt.load(case["problem"])) == pytest.approx(case["worst_case"], abs=1e-6)


def test_a_result_gives_it_for_each_function_and_limit():
    case = REFERENCE["independent"][3]
    result = designopt.simulate(designopt.load(case["problem"]), jobs=100)
    for entries in (result.functions, result.limits):
        assert [each.worst_case for each in entries] == pytest.approx(case["worst_case"], abs=1e-6)


@pytest.mark.parametrize("number", range(2))
def test_chains_get_the_published_bounds(number):
    case = REFERENCE["published"][number]
    problem = designopt.load(case["problem"])
    lasts = np.cumsum([len(job.functions) for job in problem.jobs]) - 1
    assert bounds(problem)[lasts] == pytest.approx(case["bound_of_each_job"])


def test_chains_are_bounded_safely_and_closely():
    ratios = np.concatenate(
        [bounds(designopt.load(case["problem"])) / case["provoked"] for case in REFERENCE["chains"]]
    )
    assert ratios.min() >= 1 - 1e-9
    assert np.median(ratios) <= 1.3


def whole_numbers(rng):
    count = rng.integers(2, 8)
    periods = rng.integers(20, 400, count)
    times = np.maximum(rng.dirichlet(np.ones(count)) * rng.uniform(0.4, 0.9) * periods, 1)
    jitters = rng.integers(0, 2 * periods) * (rng.random(count) < 0.4)
    return periods.tolist(), times.astype(int).tolist(), jitters.tolist()


def as_tasks(periods, times, jitters, execution):
    return [
        rta.Task(
            rta.PeriodicWithJitter(period, jitter),
            execution(rta.WCET(time)),
            rta.Deadline(10**6),
            rta.Priority(len(periods) - rank),
        )
        for rank, (period, time, jitter) in enumerate(zip(periods, times, jitters, strict=True))
    ]


@pytest.mark.parametrize("preemption", ["full", "none"])
def test_it_agrees_with_the_response_time_analysis_package(preemption):
    execution = rta.FullyPreemptive if preemption == "full" else rta.FullyNonPreemptive
    rng = np.random.default_rng(0)
    for _ in range(150):
        periods, times, jitters = whole_numbers(rng)
        judged = int(rng.integers(len(periods)))
        jitters[judged] = 0  # the package counts from the release, and not from the tick
        # In its discrete time, what blocks has already run for one unit.
        longer = [time + (rank > judged) for rank, time in enumerate(times)]
        tasks = as_tasks(periods, longer, jitters, execution)
        expected = fp.rta(rta.taskset(*tasks), tasks[judged], rta.IdealProcessor())
        jobs = [
            task(period, time, priority=rank + 1) | {"jitter": jitter}
            for rank, (period, time, jitter) in enumerate(zip(periods, times, jitters, strict=True))
        ]
        found = bounds(switch(jobs, preemption=preemption))[judged]
        assert found == pytest.approx(expected.response_time_bound)


def test_a_shared_level_agrees_with_that_packages_fifo():
    rng = np.random.default_rng(1)
    for _ in range(100):
        periods, times, jitters = whole_numbers(rng)
        jitters[0] = 0
        tasks = as_tasks(periods, times, jitters, rta.FullyPreemptive)
        expected = fifo.rta(rta.taskset(*tasks), rta.IdealProcessor()).response_time_bound
        jobs = [
            task(period, time, priority=1) | {"jitter": jitter}
            for period, time, jitter in zip(periods, times, jitters, strict=True)
        ]
        assert bounds(switch(jobs, discipline="fcfs"))[0] == pytest.approx(expected)


def test_a_full_processor_with_jitter_has_a_bound_although_it_is_never_idle():
    """The second task meets two of the first, and then three by 5, six by 12 − 1, and so on."""
    jobs = [task(2, 1, priority=1) | {"jitter": 1}, task(4, 2, priority=2)]
    assert bounds(switch(jobs)) == pytest.approx([2, 5])


def test_a_busy_period_that_is_too_long_to_follow_still_gets_a_safe_bound():
    """The first tick waits for the whole long task, and a closed form adds little to that."""
    jobs = [task(1e7, 4e6, priority=1), task(1, 0.5, priority=2)]
    assert 4e6 + 0.5 <= bounds(switch(jobs))[1] <= 2 * 4e6


def every_feature(rng):
    """Whole numbers, so that events tie. Any time may be cut short, even to nothing."""
    jobs = []
    for _ in range(rng.integers(1, 5)):
        functions = []
        for index in range(rng.choice([1, 1, 2, 3, 4])):
            longest = int(rng.choice([0, 1, 1, 2, 3, 5]))
            function = {
                "service": {"law": "empirical", "values": [longest] * 6 + [longest / 2, 0]},
                "preemptible": rng.random() < 0.75,
                "deadline": 1e6,
                "percentile": 100,
            }
            function |= {"interrupt": True} if rng.random() < 0.12 else {}
            function |= {"priority": int(rng.integers(1, 5))}
            if index:
                function["after"] = f"f{rng.integers(index) + 1 if rng.random() < 0.4 else index}"
                function["copies"] = int(rng.choice([1, 1, 1, 1, 2]))
                function |= {"probability": 0.33} if rng.random() < 0.25 else {}
                function |= {"join": "never"} if rng.random() < 0.1 else {}
            functions.append(function)
        jobs.append({"period": 1e4, "burst": int(rng.choice([1, 1, 1, 2])), "functions": functions})
    jobs[0]["functions"][0].update(interrupt=False)
    scheduler = {
        "discipline": str(rng.choice(["fcfs", "jumping", "single-jumping"])),
        "preemption": str(rng.choice(["full", "full", "functions", "none"])),
        "overhead": rng.choice([0, 0, 0.5]),
    }
    shares = rng.dirichlet(np.full(len(jobs), 2)) * rng.uniform(0.5, 1)
    for job, stated, share in zip(jobs, switch(jobs).jobs, shares, strict=True):
        work = sum(
            link.runs / link.chance * (each.longest_time + scheduler["overhead"])
            for link, each in zip(stated.links(), stated.functions, strict=True)
        )
        job["period"] = max(math.ceil(job["burst"] * work / share), 1)
        job["jitter"] = int(rng.choice([0, 0, 1, job["period"] // 2, 2 * job["period"]]))
    if rng.random() < 0.25:  # random traffic beneath all, with more urgent work to follow
        work = {"mean": 2, "preemptible": rng.random() < 0.5, "priority": 5}
        jobs.append({"rate": 1e-3, "functions": [work, {"mean": 1, "priority": 2}]})
    return switch(jobs, **scheduler)


def adverse_arrivals(problem, rng, restarts):
    """Many short spells, each at offsets of its own and with jitter mostly at its extremes."""
    spell = 6 * max(job.period or 0 for job in problem.jobs)
    starts = 100 * spell * np.arange(restarts)[:, None]
    columns = []
    for kind, job in enumerate(problem.jobs):
        period = job.period or spell / 3
        offsets = rng.integers(0, rng.choice([1, 4, spell // 6], (restarts, 1)))
        offsets = offsets + rng.choice([0, 0, 1 / 64], (restarts, 1)) - job.jitter
        ticks = starts + offsets + period * np.arange(min(spell // period, 200))
        delays = job.jitter * rng.choice([0, 0, 1, 0.5], ticks.shape)
        delays[:, 0] = job.jitter
        releases = np.maximum.accumulate(ticks + delays, axis=1).ravel()
        ties = np.full(ticks.shape, 0.0) + rng.random((restarts, 1))
        columns.append(
            [np.full(ticks.size, kind), releases, releases - ticks.ravel(), ties.ravel()]
        )
    kinds, times, ages, ties = np.hstack(columns)
    order = np.lexsort([ties, times])
    return Chunk(kinds[order].astype(int), np.diff(times[order], append=np.inf), ages[order])


def longest_seen(problem, rng, restarts=150):
    run, arrivals = SwitchSimulator(problem, (0,)), adverse_arrivals(problem, rng, restarts)
    run.collect(run.feed([arrivals], len(arrivals.kinds), 0), len(arrivals.kinds))
    return np.nan_to_num(run.measurement().worst)


def test_no_schedule_exceeds_the_bound_whatever_the_features():
    ratios = []
    for seed in range(400):
        rng = np.random.default_rng(seed)
        problem = every_feature(rng)
        seen, bound = longest_seen(problem, rng), bounds(problem)
        assert np.all(seen <= bound * (1 + 1e-9) + 1e-9), seed
        is_timed = [bool(job.period) for job, _ in problem.functions()]
        assert np.isfinite(bound[is_timed]).all(), seed
        ratios += (bound / np.maximum(seen, 1e-9))[is_timed].tolist()
    assert np.median(ratios) < 1.3
