"""Simulated intervals and verdicts against closed forms, in the cases that strain them."""

import math

import numpy as np
import pytest

from designopt.core.process.cores import using_cores
from designopt.switch.limits import limits_of
from designopt.switch.problem import cases_of
from designopt.switch.scenarios import Growth
from designopt.switch.simulation.headroom import simulated_headroom
from designopt.switch.simulation.run import SwitchSimulator, jobs_to_settle
from experiments import coverage
from experiments.coverage import drifting, job, mm1, outlier, stalled
from tests.support import stream, switch, timer


def room(jobs, growth=Growth.TRAFFIC, seed=0, length=100_000):
    return simulated_headroom(cases_of(switch(jobs)), (seed,), length, growth=growth)


def test_room_for_work_is_exact_with_nothing_random():
    jobs = [timer(10, 2, priority=1), timer(20, 3, priority=2, limit=7)]
    found = room(jobs, Growth.WORK, length=2_000)
    assert found.factor == pytest.approx(7 / 5, rel=1e-4)
    assert found.limit == "job2.f1"


def test_room_for_work_leaves_out_hard_deadlines():
    found = room([timer(10, 2, priority=1, deadline=3)], Growth.WORK)
    assert (found.factor, found.limit) == (pytest.approx(5), None)


def test_room_for_work_in_a_queue():
    found = room([stream(0.5, 1, scv=1, priority=1, deadline=10)], Growth.WORK, length=300_000)
    assert abs(found.factor - 1 / (0.5 + math.log(100) / 10)) < 2 * found.ci95 < 0.05


def run_of(problem, jobs, seed=0):
    run = SwitchSimulator(problem, (seed,))
    run.extend(jobs)
    return run


def is_met(run):
    used, width = run.measurement().usage(limits_of(run.problem)[0])
    return used + width <= 1


def test_the_inverted_transform_agrees_with_a_closed_form():
    queue = coverage.mg1([{"rate": 0.5}], lambda times: np.exp(-times), 1, 2)
    assert (queue.mean, queue.tail(10)) == pytest.approx((2, math.exp(-5)), rel=1e-3)


@pytest.mark.parametrize(
    ("build", "share", "jobs"),
    [
        (lambda: mm1(0.95), 99, 20_000),
        (lambda: outlier(5e-5, 300, is_branch=False), 99, 20_000),
        (lambda: outlier(1e-5, 2_000, is_branch=True), 99, 20_000),
        (lambda: stalled(1e-3, 1_500, is_timer=True), 99.9, 50_000),
        (lambda: drifting(16.66667, 0.002), 99.95, 10_000),
    ],
    ids=["high load", "outlier", "rare branch", "stall", "brief collisions"],
)
def test_intervals_hold_in_hard_cases(build, share, jobs):
    errors, widths, met = coverage.figures(build(), share, jobs, range(20))
    assert not np.isnan(widths[[0, 2]]).any()
    assert (np.abs(errors) > widths).sum(axis=1).max() <= 3  # 1 is expected
    assert met.sum(axis=1).max() <= 1


def test_a_short_run_of_timers_that_drift_sees_them_collide():
    measured = run_of(drifting(16.66667).problem(deadline=3), 50_000).measurement()
    assert abs(measured.late[0] - 0.3) < measured.late_ci95[0] < 0.1


STALL = {"law": "hyperexponential", "probs": [0.999, 0.001], "means": [0.05, 1500]}
PACKETS = stream(10, 0.03, priority=1, deadline=1, percentile=99.9)


@pytest.mark.parametrize(
    ("other", "is_harmless"),
    [
        (job({"period": 1000}, 2, service=STALL, preemptible=False), False),  # 0.21% are late
        (job({"period": 1000}, 1, service=STALL), False),
        (job({"period": 1000}, 2, service=STALL), True),
        (job({"period": 1e6, "offset": 9e5}, 2, mean=1500, preemptible=False), False),
        (job({"rate": 3e-3, "burst": 3000}, 1, mean=0.5), False),
        (job({"rate": 3e-3, "burst": 3000}, 2, mean=0.5), True),
        ({"rate": 1e-6, "functions": [{"mean": 15, "priority": 1}] * 100}, False),
    ],
)
def test_an_unseen_stall_counts_only_where_it_can_delay(other, is_harmless):
    run = run_of(switch([PACKETS, other]), 100_000)
    assert is_met(run) == is_harmless


def test_a_stall_far_within_the_deadline_is_harmless():
    packets = stream(10, 0.03, priority=1, deadline=1e5, percentile=99)
    other = job({"period": 1000}, 2, service=STALL, preemptible=False)
    assert is_met(run_of(switch([packets, other]), 1_000_000))


@pytest.mark.parametrize(
    ("queue", "limits", "verdict"),
    [
        (lambda: mm1(0.5), {"deadline": 9.8}, "met"),  # the 99th percentile is 9.21
        (lambda: mm1(0.5), {"limit": 1.95}, "broken"),
        (lambda: outlier(1e-4, 300, is_branch=True), {"deadline": 20}, "broken"),  # 1.9% are late
    ],
)
def test_the_advised_run_settles_the_limit(queue, limits, verdict):
    problem = queue().problem(**limits)
    (limit,), short = limits_of(problem), run_of(problem, 5_000)
    used, width = short.measurement().usage(limit)
    assert not abs(1 - used) > width
    used, width = run_of(problem, jobs_to_settle(short, limit)).measurement().usage(limit)
    assert (1 - used if verdict == "met" else used - 1) > width


def test_no_run_is_advised_for_a_stall_too_rare_to_see():
    problem = stalled(1e-6, 1.5e6, is_timer=True).problem(deadline=1, percentile=99.9)
    assert jobs_to_settle(run_of(problem, 10_000), limits_of(problem)[0]) is None


@pytest.mark.parametrize(
    ("name", "jobs", "seeds", "must_settle"),
    [
        ("Headroom, M/M/1, at load 0.95", 100_000, 3, True),
        ("Headroom, a stall in 20 million", 10_000, 3, False),
        ("Least speed, timers that drift", 20_000, 1, True),
    ],
)
def test_the_interval_of_a_factor_holds(name, jobs, seeds, must_settle):
    case = coverage.rooms()[name]._replace(jobs=jobs)
    factors, widths = np.transpose([case.measured(seed) for seed in range(seeds)])
    assert factors.all()
    assert not (np.abs(factors - case.truth()) > widths).any()
    assert not (must_settle and np.isnan(widths).any())


def test_a_factor_is_0_only_if_none_meets_the_limit():
    hopeless = room([stream(0.5, 1, scv=1, priority=1, deadline=4)], length=20_000)
    assert (hopeless.factor, hopeless.ci95) == (0, 0)  # alone, e⁻⁴ = 1.8% are late
    hog = timer(10, 5, priority=1)  # a tenth of the others wait 4 or more
    assert room([hog, stream(0.1, 1, priority=2, deadline=5)], length=20_000).factor == 0
    tiny = room([timer(10, 5, priority=1, limit=5e-5)], Growth.WORK, length=2_000)
    assert tiny.factor == pytest.approx(1e-5, rel=1e-4)


def test_drifting_timers_give_the_same_figures_on_any_number_of_workers():
    problem = drifting(16.66667).problem(deadline=7)
    with using_cores(1):
        one = run_of(problem, 20_000).batches()
    with using_cores(3):
        assert np.array_equal(one, run_of(problem, 20_000).batches())
