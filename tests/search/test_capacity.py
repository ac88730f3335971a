"""The design that carries the most traffic, against every design in turn."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

import designopt
from tests.support import stream

RATES, MEANS, COSTS = np.array([[0.1, 0.05, 0.1, 0.02], [1, 3, 0.5, 4], [1, 1, 5, 9]])
DESIGNS = np.array(list(product([1, 2, 3], repeat=4)))


def sojourns(design, traffic):
    """Preemptive priorities with exponential times (Kleinrock, volume 2, equation 3.39)."""
    loads = traffic * RATES * MEANS
    above, up_to = design < design[:, None], design <= design[:, None]
    return (MEANS + up_to @ (loads * MEANS) / (1 - up_to @ loads)) / (1 - above @ loads)


def headroom(design, limits):
    def excess(traffic):
        return (sojourns(design, traffic) / limits).max() - 1

    most = (1 - 1e-12) / (RATES @ MEANS)
    return most if excess(most) < 0 else brentq(excess, 0, most)


def limited(limits, **problem):
    jobs = [
        stream(rate, mean, scv=1, cost=cost, priority=1, limit=limit if limit < math.inf else None)
        for rate, mean, cost, limit in zip(RATES, MEANS, COSTS, limits, strict=True)
    ]
    scheduler = {"discipline": "fcfs", "levels": 3}
    return designopt.load({"jobs": jobs, "scheduler": scheduler} | problem)


@pytest.mark.parametrize("searcher", ["exhaustive", "annealing"])
@pytest.mark.parametrize(
    "limits",
    [
        (4, 12, 9, 30),
        (1.2, 3.5, 0.7, 5),  # no design meets these at the file's traffic
        (1.3, math.inf, math.inf, 200),  # many designs tie, and the objective decides
    ],
)
def test_the_most_traffic_and_then_the_least_objective(limits, searcher):
    rooms = np.array([headroom(design, limits) for design in DESIGNS])
    tied = DESIGNS[rooms > rooms.max() * (1 - 1e-9)]
    result = designopt.optimize(
        limited(limits, goal="capacity"), searcher=searcher, evaluations=3_000
    )
    assert result.headroom == pytest.approx(rooms.max())
    assert result.objective == pytest.approx(min(COSTS @ sojourns(design, 1) for design in tied))
    assert result.gain == pytest.approx(rooms.max() / rooms[0] - 1)
    assert [job.capacity for job in result.jobs] == pytest.approx(RATES * rooms.max())
    assert result.feasible == (rooms.max() >= 1)


@pytest.mark.parametrize("searcher", ["exhaustive", "annealing"])
def test_one_design_meets_the_limits_in_every_scenario(searcher):
    limits = np.array([6, 6, 9, 30])
    problem = limited(limits, scenarios=[{"name": "peak", "traffic": 2, "limits": 1.2}])
    objectives = np.array([COSTS @ sojourns(design, 1) for design in DESIGNS])
    usually = np.array([all(sojourns(design, 1) <= limits) for design in DESIGNS])
    at_peak = np.array([all(sojourns(design, 2) <= 1.2 * limits) for design in DESIGNS])
    result = designopt.optimize(problem, searcher=searcher, evaluations=1_000)
    assert result.objective == pytest.approx(objectives[usually & at_peak].min())
    assert result.objective > objectives[usually].min()


def test_capacity_under_deadlines_is_that_of_the_best_design_simulated():
    def with_design(design):
        shapes = zip([0.1, 0.1, 0.05], [1, 2, 3], [30, 9, 60], design, strict=True)
        jobs = [
            stream(rate, mean, scv=1, deadline=deadline, percentile=90, priority=priority)
            for rate, mean, deadline, priority in shapes
        ]
        return designopt.load({"jobs": jobs, "goal": "capacity", "scheduler": {"levels": 2}})

    rooms = {
        design: designopt.simulate(with_design(design), jobs=30_000, seed=9).headroom
        for design in product([1, 2], repeat=3)
        if 1 in design
    }
    result = designopt.optimize(with_design((1, 1, 1)), evaluations=2_000)
    assert result.priorities == max(rooms, key=rooms.get)
    assert result.headroom == pytest.approx(max(rooms.values()), rel=0.03)
    assert result.baseline.headroom == pytest.approx(rooms[1, 1, 1], rel=0.03)


def test_a_limit_that_no_design_affects_does_not_hide_the_best_capacity():
    first = [
        {"mean": 0.6, "scv": 1, "interrupt": True, "limit": 0.8906},
        {"mean": 7.72, "scv": 2, "cost": 3, "join": "never", "limit": 55.897},
    ]
    second = [
        {"mean": 0.42, "scv": 100, "cost": 2},
        {"mean": 0.51, "scv": 0.5, "cost": 0, "probability": 0.48},
        {"mean": 0.86, "scv": 0.5, "cost": 3, "copies": 2},
        {"mean": 0.39, "scv": 0.5, "after": "f1"},
    ]
    scheduler = {"discipline": "fcfs", "preemption": "functions", "overhead": 0.1, "levels": 3}
    jobs = [{"rate": 0.0685, "functions": first}, {"rate": 0.09726, "functions": second}]
    problem = designopt.load({"goal": "capacity", "scheduler": scheduler, "jobs": jobs})
    result = designopt.optimize(problem)
    designs = map(problem.with_priorities, product([1, 2, 3], repeat=5))
    assert result.headroom == pytest.approx(max(designopt.evaluate(d).headroom for d in designs))
    assert (round(result.headroom, 3), result.proof) == (1.25, "all designs")
