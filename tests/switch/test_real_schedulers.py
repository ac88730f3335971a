"""Cooperative tasks, critical sections, interrupts, branches and bursts, against known answers."""

import numpy as np
import pytest
from hypothesis import given, settings

import designopt
from tests.support import (
    functions_of,
    random_jobs,
    real_problem,
    reference,
    replay,
    seeds,
    switch,
)

SOLVERS = ["tuned", "jacobi", "direct"]
MODELS = {
    "fcfs": {"discipline": "fcfs"},
    "single-jumping": {"discipline": "single-jumping"},
    "martens": {"theta": "martens"},
    "refined": {"theta": "refined"},
}
REFERENCE = reference("real-systems")


def column(entries, key="sojourn"):
    return np.array([getattr(entry, key) for entry in entries])


def step(mean, priority=None, **fields):
    """A function of constant length. Without a priority it is an interrupt."""
    level = {"interrupt": True} if priority is None else {"priority": priority}
    return {"mean": mean} | level | fields


def job(*functions, rate=1e-3, **fields):
    return {"rate": rate, "functions": list(functions)} | fields


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_reference_values_under_fcfs(solver):
    for case in REFERENCE["exact"]:
        result = designopt.evaluate(designopt.load(case["problem"]), solver=solver)
        assert column(result.functions) == pytest.approx(case["sojourn"], rel=1e-8), case
        assert result.objective == pytest.approx(case["objective"], rel=1e-8)
        assert column(result.functions, "exact").all()


@pytest.mark.parametrize("number", range(0, 25, 3))
def test_the_simulator_agrees_with_another_under_jumping(number):
    case = REFERENCE["jumping"][number]
    measured = designopt.simulate(designopt.load(case["problem"]), jobs=200_000).functions
    error = np.hypot(column(measured, "ci95") / 2, case["standard_error"])
    assert (np.abs(column(measured) - case["sojourn"]) <= 4 * error).all()


@pytest.mark.parametrize("model", ["fcfs", "single-jumping", "martens", "refined"])
@given(seed=seeds)
@settings(max_examples=30)
def test_the_tuned_evaluator_agrees_with_the_plain_equations(model, seed):
    problem = real_problem(seed, **MODELS[model])
    tuned, plain = (designopt.evaluate(problem, solver=solver) for solver in ("tuned", "direct"))
    assert column(tuned.functions) == pytest.approx(column(plain.functions), rel=1e-9)
    starts = [column(result.jobs, "start_delay") for result in (tuned, plain)]
    assert starts[0] == pytest.approx(starts[1], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("preemption", "preemptible"), [("functions", True), ("none", True), ("full", False)]
)
def test_cobhams_formula(preemption, preemptible, solver):
    """Class k waits Σ λ E[S²]/2 over (1 − σ_(k−1))(1 − σ_k) (Cobham 1954)."""
    rates, means, scvs = np.array([[0.2, 0.1, 0.05], [1, 3, 5], [0, 1, 2]])
    jobs = [
        job(step(means[k], k + 1, scv=scvs[k], preemptible=preemptible), rate=rates[k])
        for k in range(3)
    ]
    spare = 1 - np.cumsum([0, *rates * means])
    waits = rates @ (means**2 * (1 + scvs)) / 2 / (spare[:-1] * spare[1:])
    result = designopt.evaluate(switch(jobs, preemption=preemption), solver=solver)
    assert column(result.jobs, "start_delay") == pytest.approx(waits)
    assert column(result.functions) == pytest.approx(waits + means)
    assert column(result.functions, "exact").all()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("burst", "scv"), [(2, 0), (5, 1), (40, 3)])
def test_the_batch_mg1_queue(burst, scv, solver):
    """A job waits (λ E[S²] + (b − 1) E[S])/(2(1 − ρ))."""
    rate, mean = 0.35, 2
    wait = (rate * mean**2 * (1 + scv) + (burst - 1) * mean) / (2 * (1 - rate * mean))
    problem = switch([job(step(mean, 1, scv=scv), rate=rate, burst=burst)])
    result = designopt.evaluate(problem, solver=solver)
    assert (result.jobs[0].start_delay, result.objective) == pytest.approx((wait, wait + mean))


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_branching_task_is_an_mg1_queue(solver):
    """It takes 1, 3 or 6, with chances 0.2, 0.5 and 0.3: a mean of 3.5 and E[S²] = 15.5."""
    branches = step(2, 1, probability=0.5), step(5, 1, probability=0.3, after="f1")
    result = designopt.evaluate(switch([job(step(1, 1), *branches, rate=0.2)]), solver=solver)
    expected = 0.2 * 15.5 / (2 * (1 - 0.7)) + np.array([3.5, 3, 6])
    assert column(result.functions) == pytest.approx(expected)
    assert result.objective == pytest.approx(expected @ [1, 0.5, 0.3])
    assert len(result.tasks) == 1


@pytest.mark.parametrize(
    ("preemption", "expected"),
    [("full", [9, 9, 2]), ("functions", [9, 9, 5]), ("none", [7, 7, 8])],
)
def test_when_an_urgent_task_gets_the_processor(preemption, expected):
    # It comes at 1, and starts then, or at 4 when the function ends, or at 7 when the task does.
    jobs = [job(step(4, 2), step(3, 2)), job(step(2, 1))]
    run = replay(jobs, [(0, 0), (1, 1)], preemption=preemption)
    assert run.sojourns.mean == pytest.approx(expected)


@pytest.mark.parametrize(("arrival", "wait"), [(1, 0), (3, 4), (8, 0)])
def test_only_a_critical_section_makes_an_urgent_task_wait(arrival, wait):
    # The section runs from 2 to 7 if nothing comes before it.
    jobs = [job(step(2, 2), step(5, 2, preemptible=False), step(3, 2)), job(step(1, 1))]
    run = replay(jobs, [(0, 0), (arrival, 1)])
    assert run.sojourns.mean == pytest.approx([11, 11, 11, wait + 1])


@pytest.mark.parametrize("preemption", ["functions", "none"])
def test_an_interrupt_preempts_anything_and_hands_the_processor_back(preemption):
    # Interrupts run from 1 to 3 and 3 to 5. Their sequels wait until the long function ends at 14.
    jobs = [job(step(10, 2)), job(step(2), step(1, 1))]
    run = replay(jobs, [(0, 0), (1, 1), (2, 1)], preemption=preemption)
    assert run.sojourns.mean == pytest.approx([14, (2 + 3) / 2, (14 + 14) / 2])


@pytest.mark.parametrize("discipline", ["fcfs", "jumping"])
@pytest.mark.parametrize(
    ("join", "expected"), [({}, [9, 9, 13, 4]), ({"join": "never"}, [4, 14, 10, 4])]
)
def test_a_task_that_gives_way_keeps_the_head_but_a_new_task_queues(discipline, join, expected):
    # The urgent task runs from 4 to 6. A rival of length 5 has waited on level 2 since 1.
    jobs = [job(step(4, 2), step(3, 2, **join)), job(step(5, 2)), job(step(2, 1))]
    run = replay(jobs, [(0, 0), (1, 1), (2, 2)], preemption="functions", discipline=discipline)
    assert run.sojourns.mean == pytest.approx(expected)


def test_overhead_cannot_be_preempted_before_a_critical_section():
    jobs = [job(step(4, 2, preemptible=False)), job(step(2, 1))]
    run = replay(jobs, [(0, 0), (0.5, 1)], overhead=1)
    assert run.sojourns.mean == pytest.approx([5, 7.5])


def test_the_jobs_of_a_burst_queue_together():
    run = replay([job(step(2, 1), burst=3), job(step(1, 1))], [(0, 0), (1, 1)])
    assert run.sojourns.mean == pytest.approx([(2 + 4 + 6) / 3, 6])


@pytest.mark.parametrize("model", MODELS)
@given(seed=seeds)
@settings(max_examples=15)
def test_a_probability_of_1_and_a_burst_of_1_change_nothing(model, seed):
    jobs = random_jobs(seed, merges=True)
    before = designopt.evaluate(switch(jobs, **MODELS[model]))
    for each in jobs:
        each["burst"] = 1
        last_successors = {function["after"]: function for function in each["functions"][1:]}
        for function in last_successors.values():
            function["probability"] = 1
    after = designopt.evaluate(switch(jobs, **MODELS[model]))
    assert column(after.functions) == pytest.approx(column(before.functions), rel=1e-9)
    assert after.objective == pytest.approx(before.objective, rel=1e-9)


@given(seeds)
@settings(max_examples=15)
def test_interrupts_are_a_top_level(seed):
    jobs = random_jobs(seed, merges=True)
    before = designopt.evaluate(switch(jobs, discipline="fcfs"))
    for function in functions_of(jobs):
        if function["priority"] == 1:
            function["interrupt"] = True
    after = designopt.evaluate(switch(jobs, discipline="fcfs"))
    assert column(after.functions) == pytest.approx(column(before.functions), rel=1e-9)


@pytest.mark.parametrize("discipline", ["fcfs", "jumping", "single-jumping"])
def test_the_simulator_agrees_with_every_delay_that_is_marked_exact(discipline):
    compared = 0
    for seed in range(25):
        problem = real_problem(seed, functions=3, discipline=discipline)
        result = designopt.simulate(problem, jobs=60_000)
        for entries, key in ((result.functions, "sojourn"), (result.jobs, "start_delay")):
            for entry in (entry for entry in entries if entry.exact):
                compared += 1
                expected = pytest.approx(entry.model, abs=2 * entry.ci95 + 1e-9)
                assert getattr(entry, key) == expected, (seed, entry)
    assert compared >= 30
