"""Structural rules and delay limits."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given

import designopt
from tests.support import bundled, cli, seeds, switch


def chain(*rules, **fields):
    functions = [{"mean": 1 + n, "cost": 1 + n % 2} | rule for n, rule in enumerate(rules)]
    return [{"name": "j", "load": 0.5, "functions": functions} | fields]


@given(seeds)
def test_random_rules_give_the_optimum_found_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    rules, most_tasks = [{} for _ in range(5)], int(rng.integers(2, 6))
    designs = np.array(list(product(range(1, 5), repeat=5)))
    valid = np.ones(len(designs), bool)
    for n, rule in enumerate(rules):
        if rng.random() < 0.3:
            rule["pin"] = int(rng.integers(1, 5))
            valid &= designs[:, n] == rule["pin"]
        if n and rng.random() < 0.3:
            rule["join"] = str(rng.choice(["always", "never"]))
            if rule["join"] == "always":
                valid &= designs[:, n] == designs[:, n - 1]
        if rng.random() < 0.2:
            other = (n + rng.integers(1, 5)) % 5
            rule["above"] = [f"j.f{other + 1}"]
            valid &= designs[:, n] < designs[:, other]
    cuts = (np.diff(designs) != 0) | [rule.get("join") == "never" for rule in rules[1:]]
    valid &= 1 + cuts.sum(axis=1) <= most_tasks
    problem = switch(chain(*rules, max_tasks=most_tasks), levels=4)
    if not valid.any():
        with pytest.raises(designopt.ProblemError, match="cannot all hold"):
            designopt.optimize(problem)
        return
    for searcher in ("exhaustive", "annealing"):
        result = designopt.optimize(problem, searcher=searcher, evaluations=2000, verify=False)
        assert list(result.priorities) in designs[valid].tolist()
        assert result.objective == pytest.approx(designopt.score(problem, designs[valid]).min())


def test_the_smallest_of_two_conflicts_is_named():
    loop = [{"above": [f"j.f{other}"]} for other in (2, 3, 4, 1)]
    with pytest.raises(designopt.ProblemError) as error:
        designopt.optimize(switch(chain(*loop, {"pin": 5}), levels=4))
    assert "hold: scheduler.levels = 4; j.f5 has pin = 5." in str(error.value)


def test_rules_that_force_too_much_overhead_are_a_conflict():
    with pytest.raises(designopt.ProblemError, match=r"above j\.f1; scheduler\.overhead"):
        designopt.optimize(switch(chain({}, {"above": ["j.f1"]}), overhead=2))


def test_above_must_name_a_function():
    with pytest.raises(designopt.ProblemError, match=r"did you mean 'j\.f2'"):
        switch(chain({"above": ["j.f22"]}, {}))


def test_evaluate_names_a_broken_rule():
    result = designopt.evaluate(switch(chain({"priority": 2, "pin": 1})))
    assert not result.feasible
    assert "j.f1 has pin = 1" in result.warnings[0]


@pytest.mark.parametrize(
    ("function", "job", "slack", "headroom"),
    [
        ({"limit": 4}, {}, 2, 1.5),  # M/M/1 at load 0.5: the sojourn is 1/(1 − load)
        ({"limit": 1.25}, {}, -0.75, 0.4),
        ({"limit": 0.5}, {}, -1.5, 0),
        ({"limit": 100}, {"start_limit": 4}, 3, 1.6),
    ],
)
def test_slack_and_headroom(function, job, slack, headroom):
    result = designopt.evaluate(switch(chain({"scv": 1, "priority": 1} | function, **job)))
    assert result.limits[0].slack == pytest.approx(slack)
    assert result.headroom == pytest.approx(headroom)
    assert result.feasible == (slack > 0)


def test_without_a_binding_limit_headroom_ends_at_full_load():
    jobs = chain({"priority": 1, "limit": 50}, {"priority": 2})
    assert designopt.evaluate(switch(jobs)).headroom == pytest.approx(2)


def test_a_binding_limit_is_met_at_the_least_cost():
    problem = designopt.load(bundled("martens-1", levels=3), set={"jobs.job1.f5.limit": 45})
    best = designopt.optimize(problem, searcher="exhaustive")
    assert best.objective > 2404.34  # the best without the limit
    assert designopt.optimize(problem, searcher="annealing").objective == pytest.approx(
        best.objective
    )


@pytest.mark.parametrize(
    ("searcher", "limits", "verdict"),
    [
        ("exhaustive", (1.2, 5), "infeasible: every design was tried"),
        ("annealing", (1.2, 5), "though one may exist"),
        ("annealing", (9, 2.9), "infeasible: no design can bring j.f2 below"),
    ],
)
def test_infeasible_is_said_only_with_a_proof(searcher, limits, verdict):
    problem = switch(chain(*({"limit": limit} for limit in limits)), discipline="fcfs")
    result = designopt.optimize(problem, searcher=searcher, evaluations=500)
    assert not result.feasible
    assert verdict in result.warnings[0]
    assert ("infeasible" in result.warnings[0]) == ("infeasible" in verdict)


def test_the_command_exits_with_3_and_shows_the_closest_design():
    path = designopt.example("call-processor")
    run = cli(
        "optimize",
        path,
        "--set",
        "jobs.call.dial tone.limit=4",
        "--no-verify",
        "--evaluations=5000",
    )
    assert run.returncode == 3
    assert "Closest design" in run.stdout
    assert "call.dial tone is 4.7" in run.stderr


def test_a_limit_that_only_the_approximation_breaks_is_met():
    jobs = [
        {"rate": 0.3, "functions": [{"mean": 1}]},
        {"rate": 0.03, "functions": [{"mean": 10, "limit": 15}]},
    ]
    problem = switch(jobs, levels=1, theta="martens")
    assert not designopt.optimize(problem, verify=False).feasible
    result = designopt.optimize(problem, evaluations=100)
    assert (result.feasible, result.limits[0].source) == (True, "simulated")


def test_a_limit_that_the_simulation_breaks_is_not_met():
    """Linux threads gave 2.07 for the first job, and the thesis's Θ says 1.42."""
    shapes = [(0.45, {"mean": 1, "limit": 1.7}), (0.1, {"mean": 1}), (0.03, {"mean": 3})]
    jobs = [{"rate": rate, "functions": [function]} for rate, function in shapes]
    result = designopt.optimize(switch(jobs, levels=1, theta="martens"), evaluations=100)
    (limit,) = result.limits
    assert result.functions[0].model < limit.limit < limit.value
    assert (result.feasible, limit.verdict, limit.source) == (False, "broken", "simulated")


def test_with_a_pin_the_levels_are_the_numbers_from_one():
    functions = [{"mean": 1, "priority": 1, "pin": 1}, {"mean": 1, "priority": 5}]
    result = designopt.evaluate(switch([{"load": 0.5, "functions": functions}], levels=2))
    assert not result.feasible
    assert result.warnings == ("This design breaks a rule: scheduler.levels = 2.",)
