"""The exact goodput for pairs of laws, against SciPy's laws and the simulator."""

import math
from functools import cache, partial

import numpy as np
import pytest
from scipy import stats

import designopt
from tests.support import exponential

MANY = np.round(np.random.default_rng(0).gamma(2, 0.5, 2000), 3)
SIGMA = math.sqrt(math.log(5))


def table(law, **fields):
    return {"law": law, **fields}


# By name: the law in a file, and its parts as shares with either a law of SciPy's or equally
# likely values.
LAWS = {
    "constant": (table("deterministic", mean=1), [(1, [1])]),
    "exponential": (exponential(1), [(1, stats.expon())]),
    "steep gamma": (table("gamma", shape=0.2, mean=1), [(1, stats.gamma(0.2, scale=5))]),
    "narrow gamma": (table("gamma", shape=400, mean=1), [(1, stats.gamma(400, scale=1 / 400))]),
    "lognormal": (table("lognormal", mean=1, scv=4), [(1, stats.lognorm(SIGMA, scale=5**-0.5))]),
    "two phases": (
        table("hyperexponential", probs=[0.9, 0.1], means=[0.02, 10]),
        [(0.9, stats.expon(scale=0.02)), (0.1, stats.expon(scale=10))],
    ),
    "normal": (table("normal", mean=1, sd=0.05), [(1, stats.norm(1, 0.05))]),
    "uniform from 0": (table("uniform", low=0, high=2), [(1, stats.uniform(0, 2))]),
    "uniform": (table("uniform", low=0.9, high=1.1), [(1, stats.uniform(0.9, 0.2))]),
    "falling": (table("triangular", low=0, mode=0, high=3), [(1, stats.triang(0, 0, 3))]),
    "rising": (table("triangular", low=0, mode=1.5, high=1.5), [(1, stats.triang(1, 0, 1.5))]),
    "peaked": (table("triangular", low=0, mode=1, high=2), [(1, stats.triang(0.5, 0, 2))]),
    "lomax": (table("lomax", shape=3, scale=2), [(1, stats.lomax(3, scale=2))]),
    "frechet": (table("frechet", shape=3, scale=0.7), [(1, stats.invweibull(3, scale=0.7))]),
    "few samples": (table("empirical", values=[0, 0.5, 1, 2.5]), [(1, [0, 0.5, 1, 2.5])]),
    "many samples": (table("empirical", values=MANY.tolist()), [(1, MANY)]),
    "mass at 0": (
        table("uniform", low=0, high=3, mass_at_zero=0.3),
        [(0.3, [0]), (0.7, stats.uniform(0, 3))],
    ),
    "samples and 0": (
        table("empirical", values=[1, 2], mass_at_zero=0.3),
        [(0.3, [0]), (0.7, [1, 2])],
    ),
    "both masses": (
        table("triangular", low=0, mode=0, high=3, mass_at_zero=0.1, mass_at_infinity=0.2),
        [(0.1, [0]), (0.7, stats.triang(0, 0, 3)), (0.2, [math.inf])],
    ),
}
SERVICES = [name for name in LAWS if name != "both masses"]


@cache
def points(name):
    """Each part's share, and values that stand for equal slices of it."""
    middles = (np.arange(20_000) + 0.5) / 20_000
    return [
        (share, part.ppf(middles) if hasattr(part, "ppf") else np.sort(part))
        for share, part in LAWS[name][1]
    ]


def mean_of(name, function):
    return sum(share * function(values).mean() for share, values in points(name))


def chance_within(name, times):
    return sum(
        share * np.searchsorted(values, times, side="right") / len(values)
        for share, values in points(name)
    )


def queue(service, deadline, **fields):
    laws = {"service": LAWS[service][0], "deadline": LAWS[deadline][0]}
    return designopt.load({"kind": "lcfs-timeout", "rate": 0.8} | laws | fields)


def stretched(problem, factor):
    return problem.deciding(deadline=problem.deadline.scaled(factor))


def test_a_wide_uniform_deadline_on_the_response():
    problem = queue("exponential", "uniform from 0", rate=0.5, order="fcfs", timeout="never")
    problem = stretched(problem, 50).deciding(deadline_on="response")
    assert designopt.evaluate(problem).goodput == pytest.approx(0.98, abs=1e-8)


# Slices of 1/20,000 put each of the two laws off by at most 2.5e-5.
@pytest.mark.parametrize("service", SERVICES)
def test_without_waiting_a_job_succeeds_if_its_service_fits(service):
    for deadline in LAWS:
        problem = queue(service, deadline, deadline_on="response", timeout=0)
        truth = mean_of(deadline, partial(chance_within, service)) / (1 + problem.utilisation())
        assert designopt.evaluate(problem).goodput == pytest.approx(truth, abs=5e-5), deadline


@pytest.mark.parametrize("deadline", LAWS)
@pytest.mark.parametrize(("deadline_on", "delayed"), [("wait", 0.8), ("response", 1)])
def test_a_plain_queue_has_exponential_delays(deadline, deadline_on, delayed):
    fields = {"order": "fcfs", "timeout": "never", "deadline_on": deadline_on}
    problem = stretched(queue("exponential", deadline, **fields), 20)
    truth = 1 - delayed * mean_of(deadline, lambda due: np.exp(-0.2 * 20 * due))
    assert designopt.evaluate(problem).goodput == pytest.approx(truth, abs=5e-5)


@pytest.mark.parametrize(
    ("service", "deadline"),
    [
        ("constant", "falling"),
        ("exponential", "both masses"),
        ("narrow gamma", "uniform from 0"),
        ("two phases", "rising"),
        ("few samples", "mass at 0"),
    ],
)
def test_newest_first_agrees_with_simulation(service, deadline):
    problem = stretched(queue(service, deadline, deadline_on="response", timeout=2), 3)
    exact, run = designopt.evaluate(problem), designopt.simulate(problem, jobs=100_000)
    assert exact.source == "exact"
    assert exact.goodput == pytest.approx(run.goodput, abs=2 * run.ci95.goodput)
