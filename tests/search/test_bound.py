"""Each step of the lower bound against closed forms, enumeration and the simulator."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import designopt
from designopt.core.results.result import view_of
from designopt.switch.bounds.chain import chain_of, marginal_prices
from designopt.switch.bounds.lower_bound import index_bound, lower_bound
from designopt.switch.model.tuned.layout import switch_of
from tests.support import real_problem, seeds, stream, switch


def optimum(problem):
    return designopt.optimize(problem, searcher="exhaustive", verify=False)


@pytest.mark.parametrize("levels", [1, 2, 3, None])
@given(seed=seeds)
@settings(max_examples=30)
def test_the_bound_lies_between_the_index_bound_and_the_optimum(levels, seed):
    scheduler = {"discipline": "fcfs", "levels": levels, "overhead": [0, 0.03, 0.1][seed % 3]}
    problem = real_problem(seed, jobs=2, functions=3, load=0.2 + seed % 6 / 10, **scheduler)
    best = optimum(problem)
    assert index_bound(problem) - 1e-9 <= best.lower_bound <= best.objective * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_long_variable_tasks_and_coarse_cells(seed, monkeypatch):
    monkeypatch.setattr("designopt.switch.bounds.lower_bound.LONGEST_TASK", 2)
    monkeypatch.setattr("designopt.switch.bounds.lower_bound.MOST_PLACES", 500)
    rng = np.random.default_rng(seed)
    functions = [
        {"mean": rng.lognormal(1, 1), "scv": rng.choice([0, 1, 20]), "cost": rng.lognormal()}
        for _ in range(7)
    ]
    jobs = [{"load": 0.4, "functions": functions[:5]}, {"load": 0.2, "functions": functions[5:]}]
    problem = switch(jobs, discipline="fcfs", levels=3, overhead=0.5 * (seed % 2))
    best = designopt.score(problem, list(product(range(3), repeat=7))).min()
    assert lower_bound(problem) <= best


@pytest.mark.parametrize("discipline", ["jumping", "single-jumping"])
@pytest.mark.parametrize("seed", range(4))
def test_no_simulated_design_beats_the_bound_under_jumping(discipline, seed):
    best = optimum(real_problem(seed, functions=2, discipline=discipline, levels=2))
    simulated = designopt.simulate(best.problem, jobs=100_000)
    assert best.lower_bound <= simulated.objective + 2 * simulated.ci95.objective


@given(seeds)
def test_marginal_prices_are_the_slopes_of_a_convex_function(seed):
    functions = switch_of(real_problem(seed)).functions
    room = np.random.default_rng(seed).uniform(0, 0.1, len(functions))
    chain = chain_of(functions, room)
    slope = marginal_prices(functions, chain) @ room
    rises = []
    for step in (1e-6, 1):
        longer = functions.copy()
        longer["mean"] += step * room
        rises.append(chain.price @ (chain_of(longer, (1 - step) * room).work - chain.work) / step)
    assert rises[0] == pytest.approx(slope, rel=1e-4)
    assert rises[1] >= slope


def test_the_bound_is_cobhams_optimum_without_preemption():
    problem = switch([stream(0.3, 1, cost=5, scv=4), stream(0.2, 2, cost=1)], preemption="none")
    residual = (0.3 * 5 + 0.2 * 4) / 2
    expected = 5 * (1 + residual / 0.7) + 2 + residual / (0.7 * 0.3)
    assert lower_bound(problem) == pytest.approx(expected)


@pytest.mark.parametrize(("join", "levels"), [({"join": "always"}, None), ({}, 1)])
def test_a_function_waits_for_the_end_of_a_task_that_cannot_be_cut(join, levels):
    """One M/D/1 queue, with a service of 3 and a load of 0.6."""
    functions = [{"mean": 1, "cost": 1}, {"mean": 2, "cost": 4} | join]
    problem = switch([{"rate": 0.2, "functions": functions}], levels=levels)
    sojourn = 3 + 0.2 * 9 / (2 * 0.4)
    assert index_bound(problem) + 1 * 2 <= lower_bound(problem) <= 5 * sojourn + 1e-9


def test_the_output_says_why_the_bound_is_loose_unless_the_design_is_proven():
    jobs = [stream(0.2, 1, cost=cost, scv=4) for cost in (100, 10, 1, 0.1)]
    problem = switch(jobs, discipline="fcfs", levels=2)
    searched = designopt.optimize(problem, searcher="index")
    assert dict(view_of(searched).facts)["Lower bound"].endswith(
        "above it (the bound undercounts few levels, variable service)"
    )
    assert dict(view_of(optimum(problem)).facts)["Lower bound"].endswith("this design is optimal")
