"""Percentiles, late shares and headroom against queues whose sojourn is exponential."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import designopt
from designopt.switch.limits import PERCENTILE, SOJOURN
from designopt.switch.simulation.run import SwitchSimulator
from tests.support import stream, switch, timer, untimed

SERVICE = {"scv": 1, "priority": 1, "deadline": 10, "percentile": 95}
MM1, DM1 = stream(0.5, 1, **SERVICE), timer(1.25, 1, **SERVICE)
# The rate of each one's sojourn. For D/M/1 it is the root of r = 1 − exp(−r × period).
MM1_RATE, DM1_RATE = 0.5, brentq(lambda rate: 1 - math.exp(-1.25 * rate) - rate, 0.01, 1)


@pytest.mark.parametrize(("job", "rate"), [(MM1, MM1_RATE), (DM1, DM1_RATE)])
def test_percentiles_and_the_late_share(job, rate):
    result = designopt.simulate(switch([job]), jobs=400_000)
    (task,), (function,), (limit,) = result.tasks, result.functions, result.limits
    for value, ci95, truth in [
        (task.p95, task.p95_ci95, math.log(20) / rate),
        (task.p99, task.p99_ci95, math.log(100) / rate),
        (limit.value, limit.ci95, math.log(20) / rate),
        (function.late, function.late_ci95, math.exp(-10 * rate)),
    ]:
        assert abs(value - truth) < 2 * ci95 < truth / 2
    assert (limit.verdict, limit.source) == ("met", "simulated")


def coverage(job, rate, runs, jobs):
    """How many intervals hold the mean, the 95th percentile and the late share."""
    problem, covered = switch([job]), np.zeros(3, int)
    truth = [1 / rate, math.log(20) / rate, math.exp(-10 * rate)]
    for seed in range(runs):
        simulator = SwitchSimulator(problem, (seed,))
        simulator.extend(jobs)
        measured, rows = simulator.measurement(), [SOJOURN, PERCENTILE]
        values = np.append(measured.delays[rows], measured.late)
        covered += np.abs(values - truth) <= np.append(measured.ci95[rows], measured.late_ci95)
    return covered


@pytest.mark.parametrize(("job", "rate"), [(MM1, MM1_RATE), (DM1, DM1_RATE)])
def test_intervals_cover_the_truth_about_95_times_in_100(job, rate):
    covered = coverage(job, rate, runs=150, jobs=30_000)
    assert np.all((covered >= 134) & (covered < 150)), covered  # 142.5, with a deviation of 2.7


def most_arrivals(deadline):
    """The rate at which 95% of an M/M/1 queue's sojourns just meet the deadline."""
    return 1 - math.log(20) / deadline


def test_headroom_ends_where_the_deadline_breaks():
    result = designopt.evaluate(switch([MM1]))
    assert result.headroom == pytest.approx(most_arrivals(10) / 0.5, rel=0.01)
    assert result.jobs[0].capacity == pytest.approx(most_arrivals(10), rel=0.01)
    assert dict(result.binding) == {"limit": "job1.f1 (95%)", "scenario": None}


def test_headroom_is_that_of_the_tightest_scenario():
    scenarios = [
        {"name": "busy", "traffic": 1.3, "limits": 1.5},
        {"name": "lax", "traffic": 1.1, "limits": 3},
    ]
    result = designopt.evaluate(designopt.load({"jobs": [MM1], "scenarios": scenarios}))
    assert result.headroom == pytest.approx(most_arrivals(15) / 0.65, rel=0.01)
    assert result.binding.scenario == "busy"


@pytest.mark.parametrize(("deadline", "verdict"), [(5.5, "broken"), (6.5, "met")])
def test_the_verdict_on_either_side_of_the_true_percentile(deadline, verdict):
    job = stream(0.5, 1, **SERVICE | {"deadline": deadline})  # the 95th percentile is 5.99
    result = designopt.simulate(switch([job]), jobs=100_000)
    assert (result.limits[0].verdict, result.feasible) == (verdict, verdict == "met")


def test_a_run_too_short_to_see_a_late_task_does_not_meet_the_deadline():
    job = stream(0.5, 1, **SERVICE | {"deadline": 12, "percentile": 99.9})  # 0.25% are late
    result = designopt.simulate(switch([job]), jobs=30)
    assert (result.functions[0].late, result.limits[0].verdict) == (0, "unsettled")
    assert not result.feasible
    assert "cannot settle job1.f1 (99.9%)" in result.warnings[-1]


def test_the_figures_are_the_same_on_any_number_of_workers():
    problem = switch([timer(7, 1, **SERVICE), MM1])
    one, three = (designopt.simulate(problem, jobs=120_000, workers=n) for n in (1, 3))
    assert untimed(one) == untimed(three)


RARE = {"mean": 1, "priority": 2, "probability": 1e-3, "deadline": 9, "percentile": 50, "limit": 9}
SPARSE = {
    "poisson": [MM1],
    "timer": [DM1],
    "fixed timer": [timer(10, 1, priority=1, deadline=5)],
    "late timer": [timer(10, 1, offset=1000, priority=1, deadline=5)],
    "late timer and poisson": [MM1, timer(10, 1, offset=1e9, priority=1, deadline=5)],
    "recording": [{"arrivals": [0, 9], "functions": [{"mean": 1} | SERVICE]}],
    "rare branch": [{"rate": 0.5, "functions": [{"mean": 1, "priority": 1}, RARE]}],
}


@pytest.mark.parametrize("jobs", [1, 5])
@pytest.mark.parametrize("name", SPARSE)
def test_a_very_short_run_has_no_nan(name, jobs):
    result = designopt.simulate(switch(SPARSE[name]), jobs=jobs)
    assert "NaN" not in json.dumps(result.to_dict())


def test_a_limit_on_a_function_that_never_ran_is_unsettled():
    result = designopt.simulate(switch(SPARSE["rare branch"]), jobs=5)
    assert [(limit.value, limit.verdict) for limit in result.limits] == [(None, "unsettled")] * 2
    assert "job1.f2 (50%), as that function never ran" in result.warnings[-1]
    assert not result.feasible
