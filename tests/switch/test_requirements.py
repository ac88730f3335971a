"""Scenarios against separate problems, and requirements that make no sense."""

import pytest

import designopt
from tests.support import exponential, stream, timer


def calls(traffic=1, limits=1, mean=2):
    return [
        stream(0.2 * traffic, 1, scv=1, priority=1, limit=1.3 * limits),
        stream(0.1 * traffic, mean, priority=2, limit=5 * limits) | {"start_limit": 3 * limits},
    ]


def test_each_scenario_is_its_own_problem():
    scenarios = [
        {"name": "busy", "traffic": 1.5, "limits": 2},
        {"name": "slow", "traffic": 1.1, "set": {"jobs.job2.f1.mean": 3}},
    ]
    result = designopt.evaluate(designopt.load({"jobs": calls(), "scenarios": scenarios}))
    base, *others = (
        designopt.evaluate(designopt.load({"jobs": jobs}))
        for jobs in (calls(), calls(1.5, 2), calls(1.1, mean=3))
    )
    for together, alone in zip([result, *result.scenarios], [base, *others], strict=True):
        assert (together.objective, together.load) == pytest.approx((alone.objective, alone.load))
        assert [limit.slack for limit in together.limits] == pytest.approx(
            [limit.slack for limit in alone.limits]
        )
    assert [each.feasible for each in (base, *result.scenarios, result)] == [1, 1, 0, 0]
    assert result.headroom == pytest.approx(min(each.headroom for each in (base, *others)))
    assert dict(result.binding) == {"limit": "job2.f1", "scenario": "slow"}


def recorded(times):
    return {"arrivals": times, "functions": [{"mean": 0.1}]}


def under(**scenario):
    return {"jobs": calls(), "scenarios": [{"name": "peak"} | scenario]}


CHAIN = {"rate": 0.1, "functions": [{"mean": 2}, {"mean": 1, "deadline": 2.5}]}


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        ({"jobs": [stream(0.1, 2, deadline=1)]}, r"f1\.deadline.* 1 is below 2,"),
        ({"jobs": [CHAIN]}, r"f2\.deadline.* 2\.5 is below 3,"),
        ({"jobs": [stream(0.1, 1, deadline=9, percentile=99.999999)]}, "too high to measure"),
        ({"jobs": [timer(9, 2, wcet=1)]}, r"wcet: 1 is below the mean, 2"),
        ({"jobs": [timer(9, 2, sd=2, wcet=3)]}, r"wcet: no time up to 3 .* above 4,"),
        ({"jobs": [timer(9, None, sd=1, wcet=3)]}, r"sd: needs a `mean`"),
        ({"jobs": [timer(9, None, service=exponential(1), wcet=3)]}, "can take longer"),
        ({"jobs": [stream(0.1, 1) | {"jitter": 1}]}, r"jitter: .*give a `period`"),
        ({"jobs": [timer(2, 2, sd=0.1)]}, "the load is 1 "),
        ({"jobs": [timer(9, 1)], "goal": "margin"}, "goal.*add a `limit`"),
        ({"jobs": [stream(0.1, 1)], "goal": "capacity"}, "goal.*add a `limit`"),
        ({"jobs": [timer(9, 1, limit=5)], "goal": "capacity"}, "timers do not grow"),
        (under(traffic=2.5), r"scenarios\.peak.*the load is 1 "),
        (under(set={"jobs.job2.f1.mean": 9}), r"scenarios\.peak.*the load is 1\.1 "),
        (under(set={"jobs.job2.f1.priority": 1}), r"scenarios\.peak.*cannot change `priority`"),
        (under(set={"jobs.job3.rate": 1}), r"scenarios\.peak.*job3"),
        (under(limits=0.1, set={"jobs.job2.f1.deadline": 9}), r"peak.* 0\.9 is below 2,"),
        ({"jobs": [recorded([1, 3, 2])]}, "time 3 is earlier"),
        ({"jobs": [recorded([1, "soon"])]}, "list of numbers"),
        ({"jobs": [recorded([1, float("nan")])]}, "list of numbers"),
        ({"jobs": [recorded([])]}, "has 0 times"),
        ({"jobs": [recorded([4, 4])]}, "span no time"),
    ],
)
def test_a_requirement_that_makes_no_sense_is_refused(data, complaint):
    with pytest.raises(designopt.ProblemError, match=complaint):
        designopt.load(data)


def test_the_percentile_that_an_error_suggests_is_accepted():
    def held_to(percentile):
        return designopt.load({"jobs": [stream(0.1, 1, deadline=9, percentile=percentile)]})

    with pytest.raises(designopt.ProblemError, match=r"use 99\.9999 or less"):
        held_to(99.99999)
    assert held_to(99.9999).jobs[0].functions[0].percentile == 99.9999
