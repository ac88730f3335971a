"""Each way of pruning, against plain enumeration."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import designopt
from designopt.search.objective import Objective, least_delay
from designopt.search.scorer import Budget, Proof, Scorer
from designopt.search.searchers import branching
from designopt.search.searchers.branching import (
    Tree,
    Wave,
    relaxation_for,
    score_children,
)
from designopt.search.space.enumeration import count_designs, every_design
from designopt.search.space.space import Space
from designopt.switch.problem import cases_of
from tests.support import functions_of, real_problem, switch

MODELS = [
    {"discipline": "fcfs"},
    {"discipline": "fcfs"},
    {"discipline": "single-jumping"},
    {"discipline": "jumping", "theta": "martens"},
    {"discipline": "jumping"},
]


def drawn(seed, *, rules=False):
    """Up to 6 functions. Most problems are fully preemptive, since only those are pruned."""
    rng = np.random.default_rng(seed)
    problem = real_problem(seed, jobs=2, functions=3, load=0.3 + seed % 7 / 10)
    jobs = problem.model_dump(exclude_unset=True)["jobs"]
    scheduler = MODELS[seed % 5] | {"levels": 4, "overhead": rng.choice([0, 0.03, 0.2])}
    for function in functions_of(jobs):
        function["scv"] *= rng.choice([1, 1, 4])
        if seed % 4 and "preemptible" in function:
            function["preemptible"] = True
        if seed % 3 == 0 and rng.random() < 0.5:
            function[str(rng.choice(["limit", "limit", "start_limit"]))] = rng.uniform(3, 30)
    if seed % 11 == 0 and len(jobs[0]["functions"]) > 1:
        jobs[0]["functions"][-1]["mean"] = 0
    if seed % 8 == 0:
        scheduler["preemption"] = problem.scheduler.preemption
    if rules:
        add_rules(rng, jobs, scheduler)
    return switch(jobs, **scheduler)


def add_rules(rng, jobs, scheduler):
    if rng.random() < 0.5:
        scheduler["max_changes"] = int(rng.integers(4))
    if rng.random() < 0.3:  # leaves numbers free between the file's
        del scheduler["levels"]
        for function in functions_of(jobs):
            if "priority" in function:
                function["priority"] *= 2
    for number, job in enumerate(jobs):
        job["name"] = f"job{number}"
        if rng.random() < 0.3:
            job["max_tasks"] = max(len(job["functions"]) - 1, 1)
    movable = [
        (f"{job['name']}/f{place}", function)
        for job in jobs
        for place, function in enumerate(job["functions"], start=1)
        if not function.get("interrupt")
    ]
    for name, function in movable:
        other = movable[rng.integers(len(movable))][0]
        if rng.random() < 0.15:
            function["pin"] = int(rng.integers(1, 5))
        if rng.random() < 0.2 and other != name:
            function["above"] = [other]
        if rng.random() < 0.2 and "after" in function:
            function["join"] = "always"


def problems(count, *, rules=False):
    """Those that load: chance can draw an overload, or a join across a fork."""
    found = []
    for seed in range(count):
        try:
            found.append(drawn(seed, rules=rules))
        except designopt.ProblemError:
            continue
    assert len(found) > count / 3
    return found


def space_of(problem):
    return Space(problem, np.random.default_rng(0))


def scorer_for(space):
    objective = Objective(space.problem, least_delay(cases_of(space.problem)))
    return Scorer(space, objective, np.ones(space.size, np.int64), Budget())


def orderings(space):
    return _orderings(space.levels, space.size)


@cache
def _orderings(levels, size):
    rows = product(range(1, levels + 1), repeat=size)
    return np.array([row for row in rows if len(set(row)) == max(row)])


def valid_designs(space):
    designs = orderings(space)
    return designs[space.are_valid(designs)]


def floors_of(space, scorer, designs, depth):
    """Each design is remade as a child: its last two levels are merged, and split again."""
    bits = np.maximum(np.cumsum(designs >= depth - 1, axis=1) - 1, 0)
    splits = np.where(designs == depth, 2**bits, 0).sum(axis=1)
    parents = np.minimum(designs, depth - 1)
    wave = Wave(parents, splits, *np.zeros((2, len(designs))))
    evaluator = scorer.objective.fast_path()
    relaxation = relaxation_for(evaluator, is_exact=scorer.objective.is_exact)
    score_children(evaluator, relaxation, space.rules.genes, wave, depth, True)
    assert np.array_equal(wave.designs, designs)
    return wave.floors


def test_no_design_scores_less_than_the_floor_of_an_ancestor():
    useful = 0
    for problem in problems(200):
        scorer = scorer_for(space := space_of(problem))
        designs = orderings(space)
        scores = scorer.objective.worth(designs).scores()
        for depth in range(2, space.levels + 1):
            deep = designs.max(axis=1) >= depth
            floors = floors_of(space, scorer, np.minimum(designs[deep], depth), depth)
            assert np.all(floors <= scores[deep] + 1e-12), problem
            useful += np.any(floors > scores.min())
    assert useful > 100


def test_the_designs_listed_and_counted_are_those_that_keep_the_rules():
    for problem in problems(200, rules=True):
        space = space_of(problem)
        listed = [design for batch in every_design(space.rules) for design in batch.tolist()]
        assert sorted(listed) == valid_designs(space).tolist(), problem
        assert count_designs(space.rules) == len(listed)


@pytest.mark.parametrize("rules", [False, True])
def test_branch_and_bound_finds_the_best_valid_design(rules, monkeypatch):
    monkeypatch.setattr(branching, "DESIGNS_PER_WAVE", 200)
    for problem in problems(80, rules=rules):
        scorer = scorer_for(space := space_of(problem))
        scores = scorer.objective.worth(valid_designs(space)).scores()
        assert Tree(space, scorer, 1e6).search()
        assert scorer.best_score == pytest.approx(scores.min(initial=np.inf), rel=1e-10), problem


def chains(functions, **scheduler):
    """Jobs of four functions, whose priorities in the file are 1 to 4."""
    rng = np.random.default_rng(0)
    drawn = [
        {"mean": rng.uniform(0.5, 5), "cost": rng.uniform(0, 5), "priority": 1 + n % 4}
        for n in range(functions)
    ]
    starts = range(0, functions, 4)
    jobs = [{"load": 0.8 / len(starts), "functions": drawn[n : n + 4]} for n in starts]
    return switch(jobs, levels=4, **scheduler)


def test_auto_proves_a_large_space_alike_on_any_number_of_workers():
    problem = chains(10, discipline="fcfs")
    one, three = (designopt.optimize(problem, verify=False, workers=n) for n in (1, 3))
    assert one.proof == three.proof == Proof.ALL_DESIGNS
    assert one.evaluations < count_designs(space_of(problem).rules) / 2
    assert (one.priorities, one.evaluations) == (three.priorities, three.evaluations)


def test_a_proof_that_the_budget_cannot_pay_for_is_not_claimed():
    result = designopt.optimize(chains(16, discipline="fcfs"), verify=False, evaluations=300_000)
    assert (result.proof, result.evaluations) == (None, 300_000)


def test_a_large_problem_with_few_changes_is_enumerated():
    """The file's design, and each of 100 functions on one of 3 other levels."""
    problem = chains(100, max_changes=1)
    assert designopt.optimize(problem, searcher="exhaustive", verify=False).evaluations == 301
    assert designopt.optimize(problem, verify=False).proof == Proof.AS_MODELLED
