"""Searches in which the model proposes and the simulator decides."""

import json
import math
from itertools import count

import pytest

import designopt
from designopt.core.simulation.verdicts import confirmed, verdict_on
from designopt.search.by_simulation import parameters, rounds
from designopt.search.by_simulation.race import Samples
from designopt.search.scorer import Proof
from tests.search.test_contract import EVERY, hill_climbing
from tests.support import stream, switch, timer, untimed

# Alone on top, the second job is an M/M/1 queue whose 90th percentile is 2 × ln 10/0.8 = 5.76.
# It is late if it shares its level, and the costs would put it last.
JOBS = [
    stream(0.3, 1, scv=1, cost=9),
    stream(0.1, 2, scv=1, deadline=6.3, percentile=90),
    stream(0.05, 3, scv=1),
]
BEST = (2, 1, 3)


def ranks(result):
    levels = sorted(set(result.priorities))
    return tuple(levels.index(priority) + 1 for priority in result.priorities)


@pytest.mark.parametrize("searcher", EVERY)
def test_every_searcher_meets_a_deadline_within_its_budget(searcher):
    problem, budget = switch(JOBS), 130 if searcher == "exhaustive" else 24
    if searcher == "strict":
        with pytest.raises(designopt.ProblemError, match="cannot honour deadline"):
            designopt.optimize(problem, searcher=searcher)
        return
    result = designopt.optimize(problem, searcher=searcher, evaluations=budget)
    (limit,) = result.limits
    assert (ranks(result), result.feasible, limit.source) == (BEST, True, "simulated")
    assert abs(limit.value - 2 * math.log(10) / 0.8) < 2 * limit.ci95
    assert 0 < result.evaluations <= budget
    if searcher not in ("index", "audsley", "cpsat", "exhaustive", "optuna"):  # they run out
        assert result.evaluations == budget
    assert "NaN" not in json.dumps(result.to_dict())


def test_a_seed_gives_the_same_answer_on_any_number_of_workers():
    problem = switch([*JOBS, timer(20, 1, deadline=15, percentile=90), timer(30, 1)])
    one, three = (designopt.optimize(problem, evaluations=2_000, workers=n) for n in (1, 3))
    assert untimed(one) == untimed(three)


@pytest.mark.parametrize("searcher", ["auto", "exhaustive", "tabu"])
def test_any_searcher_takes_a_number_of_workers(searcher):
    problem = switch([stream(0.5, 1, scv=1)])
    result = designopt.optimize(problem, searcher=searcher, evaluations=9, workers=2)
    assert result.objective == pytest.approx(2)
    with pytest.raises(designopt.ProblemError, match="workers"):
        designopt.optimize(problem, searcher=searcher, workers=0)


def test_a_budget_in_seconds_ends_an_endless_searcher():
    result = designopt.optimize(switch(JOBS), searcher=hill_climbing, seconds=0.3)
    assert (ranks(result), result.feasible) == (BEST, True)


def test_a_schedulable_task_set_gets_its_only_schedule():
    """The short job would be better first, but the long one must end within 4."""
    jobs = [timer(6, 2, deadline=2), timer(8, 2, deadline=4), timer(12, 1, cost=9, deadline=12)]
    result = designopt.optimize(switch(jobs), evaluations=500)
    assert [function.worst for function in result.functions] == pytest.approx([2, 4, 5])
    assert result.feasible


def test_a_task_set_that_no_design_can_schedule_is_said_to_be_so():
    result = designopt.optimize(switch([timer(9, 2, deadline=3)] * 2), evaluations=500)
    assert not result.feasible
    assert "none meets the limits" in result.warnings[0]
    assert "is 4 against 3" in result.warnings[0]


@pytest.fixture
def confirmations(monkeypatch):
    """The ranks of each design that gets a fresh run."""
    designs, trial = [], rounds.Trial

    def noted(assessment, key):
        designs.append(assessment.problem.design().ranks)
        return trial(assessment, key)

    monkeypatch.setattr(rounds, "Trial", noted)
    return designs


def test_a_winner_that_the_samples_flattered_is_replaced(monkeypatch, confirmations):
    read = Samples.read

    def flattering(*arguments, **keywords):
        sampled = read(*arguments, **keywords)
        sampled.logs[1:] -= math.log(3)
        return sampled

    monkeypatch.setattr(Samples, "read", flattering)
    monkeypatch.setattr(rounds.SimulationSearch, "_prove", lambda *_: Proof.SIMULATED)
    result = designopt.optimize(switch(JOBS), evaluations=2_000)
    flattered, last = confirmations
    assert (flattered[0], last) == (1, BEST)
    assert (ranks(result), result.feasible, result.proof) == (BEST, True, None)


def test_a_winner_that_fails_at_other_offsets_is_replaced(monkeypatch, confirmations):
    """On one level the short job is first when both tick together, and may else wait for 4."""
    monkeypatch.setattr(parameters, "MOST_VARIANTS", 0)
    jobs = [
        {"period": 10, "functions": [{"mean": 1, "limit": 2}]},
        {"period": 10, "functions": [{"mean": 4}]},
    ]
    result = designopt.optimize(switch(jobs), evaluations=500)
    assert confirmations == [(1, 1), (1, 2)]
    assert (result.feasible, result.limits[0].value) == (True, pytest.approx(1))


def test_a_lower_objective_is_not_bought_with_capacity(monkeypatch):
    """The last race is made blind to the deadline, and so prefers what the costs do."""
    read = Samples.read

    def blind(samples, *arguments, **keywords):
        sampled = read(samples, *arguments, **keywords)
        if not samples._aim.is_minimax:
            sampled.logs[1:] = -1
        return sampled

    monkeypatch.setattr(Samples, "read", blind)
    monkeypatch.setattr(parameters, "POISSON_DOUBT", (math.inf, math.inf))
    problem = designopt.load({"jobs": JOBS, "goal": "capacity"})
    result = designopt.optimize(problem, evaluations=2_000)
    assert ranks(result)[1] == 1 < min(ranks(result)[::2])


@pytest.mark.parametrize(
    ("slack", "ci95", "verdict"),
    [(1, 1, "met"), (0, 0, "met"), (0, 1, "unsettled"), (-1, 1, "unsettled"), (-2, 1, "broken")],
)
def test_an_interval_that_ends_on_its_limit_may_meet_it(slack, ci95, verdict):
    assert verdict_on(slack, ci95) == verdict


@pytest.mark.parametrize(("stands", "tried"), [(0, 1), (2, 3), (9, 4)])
def test_confirming_ends_with_an_answer_that_stands_or_the_fourth(stands, tried):
    runs = []

    def run(answer, attempt):
        runs.append((answer, attempt))
        return answer

    assert confirmed(0, run, lambda answer, *_: min(answer + 1, stands)) == tried - 1
    assert runs == [(number, number) for number in range(tried)]


@pytest.mark.parametrize("goal", ["delay", "capacity"])
def test_ctrl_c_keeps_the_best_so_far(goal):
    rounds = count()

    def impatient(search):
        if next(rounds) == 3:
            raise KeyboardInterrupt
        hill_climbing(search)

    problem = designopt.load({"jobs": JOBS, "goal": goal})
    with pytest.raises(KeyboardInterrupt) as interrupt:
        designopt.optimize(problem, searcher=impatient, evaluations=2_000)
    result = interrupt.value.result
    assert ranks(result)[1] == 1 < min(ranks(result)[::2])
    assert result.limits[0].source == "simulated"
    assert "NaN" not in json.dumps(result.to_dict())
