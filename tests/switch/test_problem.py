"""Bad switch problems get one message with the place and the mend."""

import pytest

import designopt
from tests.support import switch


def job(*functions, **fields):
    return {"name": "call", "rate": 0.01, "functions": list(functions)} | fields


def function(name="a", **fields):
    return {"name": name, "mean": 1, "priority": 1} | fields


BAD_JOBS = {
    "load is 1.1 (big 0.7, call 0.4)": [
        job(function(), rate=0.4),
        job(function(), name="big", rate=0.7),
    ],
    "the load is 1 (": [{"load": 0.1, "functions": [function()]}] * 10,
    "jobs.call.functions.a.mean: must be at least 0, not -1": [job(function(mean=-1))],
    "a.mean: must be a finite number": [job(function(mean=float("nan")))],
    "jobs.call.rate: must be a finite number": [job(function(), rate=float("inf"))],
    "a.mean: must be a number, not 'slow'": [job(function(mean="slow"))],
    "a.cost: cannot be true or false": [job(function(cost=True))],
    "choose another unit": [job(function(mean=1e200))],
    "a.priority: must be a whole number": [job(function(priority=1.5))],
    "3 is below the squared mean, 4": [job(function(mean=2, second_moment=3))],
    "has variance and sd": [job(function(variance=1, sd=1))],
    "mean 0 cannot vary": [job(function(mean=0, sd=1))],
    "unknown key 'priorty'; did you mean 'priority'?": [job(function(priorty=1))],
    "exactly one of `rate` and `load`": [job(function(), load=0.1)],
    "2 functions are named 'a'": [job(function(), function())],
    "2 jobs are named 'call'": [job(function()), job(function())],
    "b.after: unknown function 'rout'; did you mean 'route'?": [
        job(function("route"), function("b", after="rout"))
    ],
    "b.after: makes a loop (b, c)": [job(function(), function("b", after="c"), function("c"))],
    "a.after: makes a loop (a)": [job(function(after="a"))],
    "c.probability: brings the alternatives after 'a' to 1.1": [
        job(function(), function("b", probability=0.5), function("c", after="a", probability=0.6))
    ],
    "a.probability: a job's first function always runs": [job(function(probability=0.5))],
    "b.probability: must be above 0": [job(function(), function("b", probability=0))],
    "c.after: must be one name, as branches cannot merge": [
        job(function(), function("b"), function("c", after=["a", "b"]))
    ],
    "a.pin: cannot apply to an interrupt": [job(function(interrupt=True, pin=1))],
    "a.above: cannot apply to an interrupt": [job(function(interrupt=True, above=["call.a"]))],
    "b.above: call.a is an interrupt": [
        job(function(interrupt=True), function("b", above=["call.a"]))
    ],
    "lower `burst` or `copies`": [job(function(), burst=10_001)],
    "first function runs once": [job(function(copies=2))],
    "more than 10,000 tasks": [
        job(function(), function("b", copies=101, priority=2), function("c", copies=100))
    ],
    "the limit is 2,000": [job(*[{"mean": 0}] * 2001)],
    "jobs.call.functions: needs at least 1": [job()],
    "jobs: needs at least 1": [],
    "no finite variance": [job({"service": {"law": "lomax", "shape": 2, "scale": 1}})],
    "exactly one of `mean` and `service`": [job(function(service=1))],
    "functions.1.service: unknown law 'gama'; did you mean 'gamma'?": [
        job({"service": {"law": "gama"}})
    ],
    "functions.1.service.shape: is missing": [job({"service": {"law": "gamma", "mean": 1}})],
    "has no `priority`": [job({"mean": 1})],
}


@pytest.mark.parametrize("message", BAD_JOBS)
def test_bad_jobs(message):
    with pytest.raises(designopt.ProblemError) as error:
        designopt.evaluate(switch(BAD_JOBS[message]))
    assert message in str(error.value)


def test_max_changes_needs_a_design():
    with pytest.raises(designopt.ProblemError, match="max_changes: counts changes to the design"):
        switch([job({"mean": 1})], max_changes=1)


def test_a_second_moment_short_by_rounding_means_constant():
    rounded = switch([job(function(mean=1.23, second_moment=1.51))])
    constant = switch([job(function(mean=1.23))])
    assert designopt.evaluate(rounded).objective == designopt.evaluate(constant).objective


def test_a_design_that_overhead_makes_unstable_is_refused():
    problem = switch([job(function(), function("b", priority=2), rate=0.3)], overhead=1)
    with pytest.raises(designopt.ProblemError, match=r"infeasible.*load is 1\.2"):
        designopt.evaluate(problem)


def test_a_design_with_too_many_levels_is_computed_but_not_feasible():
    result = designopt.evaluate(switch([job(function(), function("b", priority=2))], levels=1))
    assert not result.feasible
    assert "scheduler.levels = 1" in result.warnings[0]
