"""Bounds and exact searchers against enumeration and reference values."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings

import designopt
from designopt.search.proposer import Proposer
from designopt.search.scorer import Budget
from designopt.switch.bounds.lower_bound import index_bound
from designopt.switch.model import claims
from tests.support import (
    bundled,
    functions_of,
    random_jobs,
    real_problem,
    reference,
    seeds,
    switch,
)


def search(problem, searcher, **options):
    return designopt.optimize(problem, searcher=searcher, verify=False, **options)


def small_jobs(seed):
    jobs = random_jobs(seed, jobs=2, functions=3, forks=0.5, load=0.3 + seed % 6 / 10)
    rng = np.random.default_rng(seed)
    for job in jobs:
        job["rate"] = job.pop("load") / 40
    for function in functions_of(jobs):
        function["scv"] = rng.choice([0, 0, 1, 8])
        function["mean"] *= rng.choice([0, 1, 1, 1, 1, 1])
    work = designopt.evaluate(switch(jobs)).load
    for job in jobs:
        job["rate"] *= (0.3 + seed % 6 / 10) / work if work else 1
    return jobs


@pytest.mark.parametrize("case", reference("switch")["design_problems"], ids=lambda c: c["problem"])
def test_bound_index_and_strict_optimum_of_the_published_problems(case):
    problem = bundled(f"martens-{case['problem']}")
    index, strict = search(problem, "index"), search(problem, "strict")
    assert index_bound(problem) == pytest.approx(case["lower_bound"], rel=1e-7)
    assert case["lower_bound"] < index.lower_bound < strict.objective
    assert list(index.priorities) == case["index_design"]["priorities"]
    assert strict.objective == pytest.approx(case["strict_optimum"]["objective"], rel=1e-7)
    assert (index.proof, strict.proof) == (None, "designs with all priorities distinct")


@given(seeds)
@settings(max_examples=200)
def test_the_bound_never_exceeds_the_optimum(seed):
    jobs = small_jobs(seed)
    overhead = [0, 0.01, 0.05][seed % 3] / max(job["rate"] for job in jobs) / 10
    result = search(switch(jobs, discipline="fcfs", overhead=overhead), "exhaustive")
    assert result.lower_bound <= result.objective * (1 + 1e-9) + 1e-12
    assert result.proof == "all designs"


@given(seeds)
@settings(max_examples=80)
def test_the_bound_holds_with_interrupts_branches_bursts_and_critical_sections(seed):
    problem = real_problem(seed, jobs=2, functions=3, load=0.2 + seed % 7 / 10, discipline="fcfs")
    result = search(problem, "exhaustive")
    assert result.lower_bound <= result.objective * (1 + 1e-9)
    assert result.proof == "all designs"


def test_the_bound_is_tight_for_one_branching_task():
    """It takes 2 or 5, with equal chances, and is best served first come, first served."""
    branches = [{"mean": mean, "cost": mean, "probability": 0.5, "after": "f1"} for mean in (2, 5)]
    problem = switch([{"rate": 0.2, "functions": [{"mean": 0, "cost": 0}, *branches]}])
    wait = 0.2 * 14.5 / (2 * (1 - 0.7))
    assert search(problem, "index").lower_bound == pytest.approx(3.5 * wait + 14.5)


@pytest.mark.parametrize("burst", [2, 7])
def test_the_bound_is_tight_for_a_batch_queue_with_constant_times(burst):
    problem = switch([{"rate": 0.3, "burst": burst, "functions": [{"mean": 2}]}])
    result = search(problem, "annealing", evaluations=10)
    assert result.lower_bound == pytest.approx(2 + (0.3 * 4 + (burst - 1) * 2) / (2 * 0.4))
    assert result.proof == "all designs"


def test_the_bound_counts_the_overhead_that_every_design_pays():
    problem = switch([{"rate": 0.25, "functions": [{"mean": 1}]}], overhead=1)
    result = search(problem, "annealing")
    assert result.lower_bound == pytest.approx(2 + 0.25 * 4 / (2 * 0.5))
    assert result.proof == "all designs"


@given(seeds)
def test_strict_is_the_best_design_with_distinct_priorities(seed):
    jobs = small_jobs(seed)
    best = designopt.score(switch(jobs), list(permutations(range(len(functions_of(jobs)))))).min()
    assert search(switch(jobs), "strict").objective == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize(("levels", "count"), [(None, 4683), (2, 63), (3, 603), (1, 1)])
def test_exhaustive_tries_each_design_once(levels, count):
    """The counts are the ordered Bell number of 6, and its first terms."""
    functions = [{"mean": 1 + n % 3, "cost": 1 + n * 7 % 5} for n in range(6)]
    problem = switch([{"load": 0.7, "functions": functions}], levels=levels, overhead=0.1)
    result = search(problem, "exhaustive")
    assert result.evaluations == count
    every = list(product(range(levels or 6), repeat=6))
    assert result.objective == pytest.approx(designopt.score(problem, every).min())


def test_exhaustive_refuses_with_the_count():
    with pytest.raises(designopt.ProblemError, match="102,247,563 designs"):
        search(bundled("martens-1"), "exhaustive")


def test_a_search_cut_short_proves_nothing():
    result = search(bundled("martens-4"), "strict", seconds=1e-9)
    assert result.proof is None
    assert "only its start" in result.warnings[0]


def test_a_win_over_approximated_designs_is_not_called_plainly_proven():
    """The thesis's Θ promises 2.09 for a design that simulates at 4.1. The file's has 2.43."""
    jobs = [
        {"load": load, "functions": [{"mean": mean, "cost": cost, "priority": priority}]}
        for load, mean, cost, priority in [(0.2, 2, 0, 2), (0.3, 1, 2, 1), (0.1, 10, 0, 2)]
    ]
    result = search(switch(jobs, levels=2, theta="martens"), "auto")
    assert result.proof == "all designs, as the model approximates them"
    assert "prefers your design" in result.warnings[0]


@given(seeds)
@settings(max_examples=20)
def test_auto_proves_small_problems(seed):
    problem = switch(small_jobs(seed), levels=3)
    result = search(problem, "auto")
    assert result.objective == pytest.approx(search(problem, "exhaustive").objective, abs=1e-12)
    assert result.proof.startswith("all designs")


def test_a_field_that_no_claim_covers_withholds_them_all(monkeypatch):
    for claim in ("MODELLED", "BOUND", "STRICT"):
        monkeypatch.setattr(claims, claim, getattr(claims, claim) - {"sd"})
    problem = switch([{"load": 0.25, "functions": [{"mean": 1, "sd": 1}]}] * 2, discipline="fcfs")
    result = search(problem, "auto", evaluations=100)
    assert (result.source, result.lower_bound, result.gap) == ("simulated", None, None)
    assert result.proof is None
    assert designopt.figures(result)
    with pytest.raises(designopt.ProblemError, match="cannot honour sd;"):
        search(problem, "strict")


@pytest.mark.parametrize("verb", [designopt.evaluate, designopt.simulate])
def test_a_field_that_the_model_does_not_cover_is_simulated_without_it(verb, monkeypatch):
    monkeypatch.setattr(claims, "MODELLED", claims.MODELLED - {"sd"})
    monkeypatch.setattr("designopt.switch.assessment.Evaluation", None)
    work = {"mean": 1, "sd": 1, "priority": 1, "limit": 4}
    result = verb(switch([{"load": 0.5, "functions": [work]}]))
    assert (result.source, result.model.objective, result.tasks[0].model) == (
        "simulated",
        None,
        None,
    )
    assert result.objective == pytest.approx(2, rel=0.03)
    assert result.headroom == pytest.approx(1.5, abs=2 * result.headroom_ci95)


def test_the_best_objective_at_an_unproven_capacity_is_no_proof(monkeypatch):
    propose = Proposer.propose

    def unfinished(proposer, *arguments, **options):
        scorer = propose(proposer, *arguments, **options)
        if "rounds_left" in options:  # all but the last, which seeks the objective
            scorer.proof = None
        return scorer

    job = {"load": 0.5, "functions": [{"mean": 1}, {"mean": 1, "limit": 9}]}
    problem = designopt.load(
        {"goal": "capacity", "scheduler": {"discipline": "fcfs"}, "jobs": [job]}
    )
    assert search(problem, "auto").proof == "all designs"
    monkeypatch.setattr(Proposer, "propose", unfinished)
    assert search(problem, "auto").proof is None


def test_an_enumeration_that_is_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(Budget, "is_cut_short", lambda budget: True)
    problem = switch([{"load": 0.5, "functions": [{"mean": 1}] * 3}], discipline="fcfs")
    assert search(problem, "exhaustive").proof is None
