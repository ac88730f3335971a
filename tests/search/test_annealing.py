import pytest
from hypothesis import given, settings

import designopt
from designopt.search.searchers.annealing import geometric, logistic
from tests.support import bundled, random_jobs, reference, seeds, switch

PROBLEMS = reference("switch")["design_problems"]


@pytest.mark.parametrize("cooling", ["geometric", "logistic"])
@pytest.mark.parametrize("case", PROBLEMS, ids=lambda case: f"problem{case['problem']}")
def test_reaches_the_best_known_designs(case, cooling):
    for levels, known in case["best_known_by_levels"].items():
        limit = None if levels == "unlimited" else int(levels)
        problem = bundled(f"martens-{case['problem']}", levels=limit)
        assert designopt.score(problem, known["priorities"]) == pytest.approx(known["objective"])
        result = designopt.optimize(
            problem, searcher="annealing", cooling=cooling, evaluations=100_000, verify=False
        )
        assert result.objective <= known["objective"] * 1.0001
        assert max(result.priorities) <= (limit or 99)


@given(seeds)
@settings(max_examples=25)
def test_never_returns_worse_than_the_given_design(seed):
    problem = switch(random_jobs(seed, levels=3, merges=True, load=0.6), levels=3, overhead=0.02)
    given_objective = designopt.evaluate(problem).objective
    for evaluations in (1, 300):
        result = designopt.optimize(
            problem, searcher="annealing", evaluations=evaluations, verify=False
        )
        assert result.objective <= given_objective
        assert result.gain == pytest.approx(1 - result.objective / given_objective)
        assert designopt.evaluate(designopt.load(result.problem)).feasible


def test_finds_the_stable_designs_when_overhead_rules_out_most():
    result = designopt.optimize(bundled("martens-3", overhead=9), searcher="annealing")
    assert result.load < 1
    assert len(result.tasks) <= 2


def test_refuses_when_even_the_fewest_tasks_are_unstable():
    with pytest.raises(designopt.ProblemError, match="overhead"):
        designopt.optimize(bundled("martens-3", overhead=30))


def test_a_time_budget_ends_the_search():
    result = designopt.optimize(bundled("martens-4"), searcher="annealing", seconds=0.05)
    assert result.seconds >= 0.05


def test_cooling_curves_at_their_ends_and_middle():
    assert [geometric(100, 1, f) for f in (0, 0.5, 1)] == pytest.approx([100, 10, 1])
    assert [logistic(100, 1, f) for f in (0, 0.5, 1)] == pytest.approx([100, 50, 0.19267], 1e-4)


@pytest.mark.parametrize("evaluations", [12, 30, 60])
def test_ends_when_no_chain_that_the_budget_reaches_can_move(evaluations):
    problem = switch([{"load": 0.5, "functions": [{"mean": 1}]}])
    result = designopt.optimize(problem, searcher="annealing", evaluations=evaluations)
    assert result.objective == pytest.approx(1.5)
