"""The simulator against hand-worked traces, published runs, closed forms and the exact model."""

import math

import numpy as np
import pytest

import designopt
from tests.support import bundled, random_jobs, reference, replay, sojourns, switch

EXAMPLES = reference("switch")["examples"]
MM1 = [{"rate": 0.7, "functions": [{"mean": 1, "scv": 1, "priority": 1}]}]


def chain(*tasks):
    """A job from (mean, priority) pairs."""
    return {"rate": 1e-3, "functions": [{"mean": m, "priority": p} for m, p in tasks]}


# Jobs A, B and C take 10 each. A, B, C, A, B arrive at times 0 to 4; the order of service is
# A B C A B under fcfs, A A B C B under single jumping, and A A B B C under jumping.
@pytest.mark.parametrize(
    ("discipline", "expected"),
    [
        ("fcfs", [(10 + 37) / 2, (19 + 46) / 2, 28]),
        ("single-jumping", [(10 + 17) / 2, (29 + 46) / 2, 38]),
        ("jumping", [(10 + 17) / 2, (29 + 36) / 2, 48]),
    ],
)
def test_order_within_a_level(discipline, expected):
    run = replay([chain((10, 1))] * 3, enumerate([0, 1, 2, 0, 1]), discipline=discipline)
    assert run.sojourns.mean == pytest.approx(expected)


def test_single_jumping_is_fcfs_below_the_top_level():
    jobs = [chain((10, 2)), chain((10, 2)), chain((1, 1))]
    run = replay(jobs, [(0, 0), (1, 1), (2, 0), (50, 2)], discipline="single-jumping")
    assert run.sojourns.mean == pytest.approx([(10 + 28) / 2, 19, 1])


@pytest.mark.parametrize(
    ("discipline", "a", "b"), [("fcfs", (15 + 32) / 2, 24), ("jumping", (15 + 22) / 2, 34)]
)
def test_a_preempted_task_resumes_at_the_head_and_still_leads_its_group(discipline, a, b):
    # A starts at 0, B queues at 1, U preempts from 2 to 7, and another A comes at 3.
    jobs = [chain((10, 2)), chain((10, 2)), chain((5, 1))]
    run = replay(jobs, [(0, 0), (1, 1), (2, 2), (3, 0)], discipline=discipline)
    assert run.sojourns.mean == pytest.approx([a, b, 5])
    assert run.delays[1][1] == pytest.approx(b - 10)


def test_a_group_that_empties_loses_its_place():
    # A ends at 10 and its sequel runs to 14. The A of time 12 finds none to join, so follows B.
    run = replay([chain((10, 2), (4, 1)), chain((10, 2))], [(0, 0), (1, 1), (12, 0)])
    assert run.sojourns.mean == pytest.approx([(10 + 22) / 2, (14 + 26) / 2, 23])


def test_overhead_is_paid_once_a_task():
    run = replay([chain((1, 1), (2, 1), (3, 2))], [(0, 0)], overhead=0.5)
    assert run.sojourns.mean == pytest.approx([3.5, 3.5, 7])


@pytest.mark.parametrize(("discipline", "last_two"), [("fcfs", [8, 10]), ("jumping", [6.5, 10.5])])
def test_a_lone_forked_job(discipline, last_two):
    shape = [(None, 1, 1), ("f1", 2, 2), ("f2", 1, 1), ("f2", 1, 3), ("f3", 3, 3)]
    functions = [{"mean": 1, "after": a, "copies": c, "priority": p} for a, c, p in shape]
    problem = switch([{"rate": 1e-12, "functions": functions}], discipline=discipline)
    assert sojourns(designopt.simulate(problem, jobs=5)) == pytest.approx([1, 3, 4, *last_two])


def test_the_branches_of_a_fork_go_in_random_order_with_their_copies_together():
    functions = [{"mean": 0, "priority": 1}, {"mean": 1, "copies": 2, "priority": 2}]
    functions.append({"mean": 10, "after": "f1", "priority": 2})
    result = designopt.simulate(switch([{"rate": 1e-12, "functions": functions}]), jobs=200_000)
    assert sojourns(result) == pytest.approx([0, (1.5 + 11.5) / 2, (10 + 12) / 2], rel=0.01)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example["example"])
def test_matches_the_simulations_of_the_thesis(example):
    result = designopt.simulate(switch(example["jobs"]))
    for task, published in zip(result.tasks, example["published"]["simulated"], strict=True):
        # The thesis gives no intervals; its runs differ from exact values by up to 1.4%.
        assert abs(task.sojourn - published) < 2 * task.ci95 + 0.015 * published


@pytest.mark.parametrize("discipline", ["fcfs", "single-jumping", "jumping"])
def test_agrees_with_the_model_wherever_it_is_exact(discipline):
    checked = 0
    for seed in range(60):
        jobs = random_jobs(seed, levels=6, load=0.6, merges=True)
        problem = switch(jobs, discipline=discipline, overhead=0.02)
        result = designopt.simulate(problem, jobs=50_000, seed=seed)
        exact = [task for task in result.tasks if task.exact]
        pairs = [(task.sojourn, task) for task in exact]
        if len(exact) == len(result.tasks):
            pairs += [(job.start_delay, job) for job in result.jobs]
        for measured, entry in pairs:
            assert abs(measured - entry.model) <= 2.2 * entry.ci95 + 1e-9
        checked += len(pairs)
    assert checked > 100


def test_intervals_cover_the_truth_95_times_in_100():
    problem = switch(random_jobs(3, load=0.7), discipline="fcfs")
    truth = designopt.evaluate(problem).objective
    results = [designopt.simulate(problem, jobs=20_000, seed=seed) for seed in range(400)]
    covered = np.mean([abs(r.objective - truth) <= r.ci95.objective for r in results])
    assert 0.92 <= covered <= 0.98


def test_percentiles_of_mm1_are_exponential():
    task = designopt.simulate(switch(MM1), jobs=4_000_000).tasks[0]
    expected = [-math.log(1 - p) / 0.3 for p in (0.5, 0.95, 0.99)]
    assert [task.p50, task.p95, task.p99] == pytest.approx(expected, rel=0.02)


def test_a_percentile_on_the_shortest_time_is_exact():
    assert designopt.simulate(switch([chain((3.3, 1))]), jobs=1000).tasks[0].p95 == pytest.approx(
        3.3
    )


@pytest.mark.parametrize(
    ("law", "mean", "second_moment"),
    [
        (2, 2, 4),
        ({"law": "exponential", "mean": 2}, 2, 8),
        ({"law": "gamma", "shape": 4, "mean": 2}, 2, 5),
        ({"law": "lognormal", "mean": 2, "scv": 0.5}, 2, 6),
        ({"law": "hyperexponential", "probs": [0.5, 0.5], "means": [1, 3]}, 2, 10),
        ({"law": "uniform", "low": 0, "high": 3}, 1.5, 3),
        ({"law": "lomax", "shape": 6, "scale": 5}, 1, 2.5),
        ({"law": "frechet", "shape": 8, "scale": 1}, math.gamma(7 / 8), math.gamma(6 / 8)),
        ({"law": "empirical", "values": [1, 1, 4]}, 2, 6),
    ],
)
def test_a_service_law_gives_pollaczek_khinchine(law, mean, second_moment):
    problem = switch([{"rate": 0.25, "functions": [{"service": law, "priority": 1}]}])
    task = designopt.simulate(problem, jobs=300_000).tasks[0]
    assert task.model == pytest.approx(mean + 0.25 * second_moment / (2 - 0.5 * mean))
    assert abs(task.sojourn - task.model) < 2 * task.ci95


def test_precision_is_reached_or_said_not_to_be():
    reached = designopt.simulate(switch(MM1), precision=0.004)
    assert reached.tasks[0].ci95 <= 0.004 * reached.tasks[0].sojourn
    assert not reached.warnings
    capped = designopt.simulate(switch(MM1), precision=0.004, jobs=50_000)
    assert capped.arrivals == 50_000
    assert "precision was not reached" in capped.warnings[0]


def test_a_short_run_says_so_and_gives_no_nan():
    result = designopt.simulate(bundled("call-processor"), jobs=1)
    assert "too few" in result.warnings[0]
    assert result.objective is None
    assert "nan" not in str(result.to_dict())


def test_a_seed_fixes_the_run():
    first, again, other = (designopt.simulate(switch(MM1), jobs=5000, seed=s) for s in (1, 1, 2))
    assert first.tasks == again.tasks != other.tasks


def test_an_approximate_answer_is_checked_and_a_disagreement_explained():
    problem = switch(EXAMPLES[10]["jobs"], levels=1, theta="martens")
    checked = designopt.optimize(problem)
    assert checked.simulation.tasks[2].sojourn == pytest.approx(7.9, rel=0.02)
    assert "job3.f1" in checked.warnings[0]
    assert "theta=refined" in checked.warnings[0]
    assert designopt.optimize(problem, verify=False).simulation is None
    assert not designopt.optimize(
        designopt.load(problem, set={"scheduler.theta": "refined"})
    ).warnings
