from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

import designopt
from designopt.switch.model.pieces import pieces_of
from designopt.switch.model.plain.forest import Forest
from designopt.switch.model.plain.theta import martens_theta
from tests.support import random_jobs, reference, seeds, sojourns, switch


@given(seeds)
def test_closed_form_equals_the_sum_over_orders(seed):
    """Equation (2.10): the first group is drawn by load, each later one by rate."""
    forest = Forest.of(pieces_of(switch(random_jobs(seed, jobs=6, functions=1, levels=1))))
    expected = np.zeros((forest.size, forest.size))
    for order in map(list, permutations(range(forest.size))):
        chance = forest.load[order[0]] / forest.load.sum()
        for place in range(1, forest.size):
            chance *= forest.rate[order[place]] / forest.rate[order[place:]].sum()
        for place, task in enumerate(order):
            expected[task, order[place + 1 :]] += chance
    assert martens_theta(forest) == pytest.approx(expected)


def refined_errors(jobs, truth):
    return np.abs(sojourns(designopt.evaluate(switch(jobs, theta="refined"))) / truth - 1).max()


def test_refined_is_close_to_independent_simulations():
    data = reference("switch")
    examples = [refined_errors(e["jobs"], e["published"]["simulated"]) for e in data["examples"]]
    shared = [refined_errors(e["jobs"], e["simulated"]["mean"]) for e in data["shared_levels"]]
    assert max(examples) <= 0.06
    assert np.median(shared) <= 0.03
    assert max(shared) <= 0.15


def test_refined_is_close_to_the_simulator_on_random_trees():
    errors = []
    for seed, load in enumerate(np.linspace(0.3, 0.9, 30)):
        problem = switch(random_jobs(seed, jobs=4, levels=3, load=load), theta="refined")
        result = designopt.simulate(problem, jobs=int(40_000 / (1 - load) ** 2))
        errors.append(max(abs(task.difference) for task in result.tasks))
    assert np.median(errors) <= 0.03
    assert max(errors) <= 0.15


@pytest.mark.parametrize("solver", ["tuned", "jacobi"])
def test_refined_is_exact_for_two_alternating_queues(solver):
    """Takács (1968): two Poisson queues, each served until it is empty."""
    (a1, x1, m1), (a2, x2, m2) = (0.3, 2.0, 9.0), (0.6, 0.5, 0.25)
    jobs = [
        {"rate": a, "functions": [{"mean": x, "second_moment": m, "priority": 1}]}
        for a, x, m in ((a1, x1, m1), (a2, x2, m2))
    ]
    r1, r2 = a1 * x1, a2 * x2
    wait = a1 * m1 / (2 * (1 - r1)) + (a1 * m1 * r2**2 + a2 * m2 * (1 - r1) ** 2) / (
        2 * (1 - r1) * (1 - r1 - r2) * (1 - r1 - r2 + 2 * r1 * r2)
    )
    result = designopt.evaluate(switch(jobs, theta="refined"), solver=solver)
    assert result.jobs[0].start_delay == pytest.approx(wait)


def test_evaluate_warns_only_where_the_two_differ_widely():
    examples = reference("switch")["examples"]
    assert (
        "job3.f1" in designopt.evaluate(switch(examples[10]["jobs"], theta="martens")).warnings[0]
    )
    assert not designopt.evaluate(switch(examples[1]["jobs"], theta="martens")).warnings


def test_the_default_is_close_to_threads_under_linux():
    """Measured under SCHED_FIFO on one core, with the kernel's overhead."""
    shapes = [(0.45, 1), (0.1, 1), (0.03, 3)]
    jobs = [{"rate": rate, "functions": [{"mean": mean, "priority": 1}]} for rate, mean in shapes]
    result = designopt.evaluate(switch(jobs))
    assert sojourns(result) == pytest.approx([2.07, 2.85, 4.91], rel=0.1)
    assert not result.warnings


def test_refined_is_close_to_independent_simulations_of_real_schedulers():
    errors = []
    for case in reference("real-systems")["jumping"]:
        functions = designopt.evaluate(designopt.load(case["problem"])).functions
        errors.append(np.abs(np.divide([f.sojourn for f in functions], case["sojourn"]) - 1).max())
    assert np.median(errors) <= 0.02
    assert max(errors) <= 0.1
