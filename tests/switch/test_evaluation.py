"""Both evaluators against published values, closed forms and each other."""

import pickle

import numpy as np
import pytest
from hypothesis import given, strategies

import designopt
from tests.support import (
    functions_of,
    random_jobs,
    reference,
    seeds,
    sojourns,
    switch,
    with_priorities,
)

REFERENCE = reference("switch")
SOLVERS = ["tuned", "jacobi", "direct"]
SCHEDULERS = [{"discipline": name} for name in ("fcfs", "single-jumping", "jumping")]
SCHEDULERS.append({"theta": "martens"})
schedulers = strategies.sampled_from(SCHEDULERS)


def solved(jobs, column, solver):
    discipline = "jumping" if column == "martens" else column
    problem = switch(jobs, discipline=discipline, theta="martens")
    return sojourns(designopt.evaluate(problem, solver=solver))


@pytest.mark.parametrize("solver", SOLVERS)
def test_reproduces_every_printed_digit_of_the_thesis(solver):
    for example in REFERENCE["examples"]:
        for column in example["published"].keys() - {"simulated"}:
            values = solved(example["jobs"], column, solver)
            for value, printed in zip(values, example["published"][column], strict=True):
                last_digit = 10.0 ** -len(str(printed).partition(".")[2])
                assert abs(value - printed) <= last_digit * 0.500001, example["example"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_matches_independently_computed_values(solver):
    for case in REFERENCE["examples"] + REFERENCE["random"]:
        for column, expected in case["computed"].items():
            assert solved(case["jobs"], column, solver) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "spread", [{"second_moment": 6}, {"variance": 2}, {"sd": 2**0.5}, {"scv": 0.5}]
)
@pytest.mark.parametrize("traffic", [{"rate": 0.25}, {"load": 0.5}])
def test_one_task_is_pollaczek_khinchine(spread, traffic):
    jobs = [traffic | {"functions": [{"mean": 2, "priority": 1} | spread]}]
    result = designopt.evaluate(switch(jobs))
    assert result.jobs[0].start_delay == pytest.approx(0.25 * 6 / (2 * 0.5))
    assert result.objective == pytest.approx(3.5)


def test_functions_of_one_priority_form_a_task_that_pays_overhead_once():
    functions = [{"mean": 1, "scv": 1, "cost": 2, "priority": 3}, {"mean": 2, "priority": 3}]
    result = designopt.evaluate(switch([{"rate": 0.1, "functions": functions}], overhead=1))
    assert [task.functions for task in result.tasks] == [("f1", "f2")]
    assert result.load == pytest.approx(0.4)
    assert result.objective == pytest.approx(3 * (4 + 0.1 * 17 / (2 * 0.6)))


def test_start_delay_is_the_preemptive_priority_wait():
    jobs = [
        {"rate": 0.2, "functions": [{"mean": 1, "scv": 1, "priority": 1}]},
        {"rate": 0.1, "functions": [{"mean": 3, "priority": 2}]},
    ]
    residual = (0.2 * 2 + 0.1 * 9) / 2
    delays = [job.start_delay for job in designopt.evaluate(switch(jobs)).jobs]
    assert delays == pytest.approx([0.2 / 0.8, residual / (0.8 * 0.5)])


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_lone_forked_job_worked_by_hand(solver):
    shape = [(None, 1, 1), ("f1", 2, 2), ("f2", 1, 1), ("f2", 1, 3), ("f3", 3, 3)]
    functions = [{"mean": 1, "after": a, "copies": c, "priority": p} for a, c, p in shape]
    ends = solved([{"rate": 1e-12, "functions": functions}], "fcfs", solver)
    assert ends == pytest.approx([1, 3, 4, 8, 10])


@given(seeds, schedulers)
def test_tuned_and_plain_agree(seed, scheduler):
    jobs = random_jobs(seed, jobs=4, functions=9, levels=2 + seed % 4, merges=True, load=0.8)
    problem = switch(jobs, overhead=0.01, **scheduler)
    tuned, jacobi, direct = (sojourns(designopt.evaluate(problem, solver=s)) for s in SOLVERS)
    assert tuned == pytest.approx(direct, rel=1e-10)
    assert jacobi == pytest.approx(direct, rel=1e-10)


@given(seeds, schedulers)
def test_work_is_conserved(seed, scheduler):
    """The work that the tasks present stand for is the M/G/1 workload of whole jobs."""
    jobs = random_jobs(seed)
    ends = iter(sojourns(designopt.evaluate(switch(jobs, **scheduler))))
    tasks = tree_of(jobs)
    for task in tasks:
        task["sojourn"] = next(ends)
    held = 0
    for task in tasks:
        stay = task["sojourn"] - (task["parent"]["sojourn"] if task["parent"] else 0)
        preempting = sum(t["rate"] * t["mean"] for t in tasks if ceiling(t) < task["priority"])
        held += task["rate"] * stay * burst(task, tasks)[0]
        held += task["rate"] * task["mean"] ** 2 * (task["scv"] - 1) / 2 / (1 - preempting)
    assert held == pytest.approx(workload(tasks, tasks)[0], rel=1e-9)


@given(seeds)
def test_klimovs_work_equations_give_the_objective_of_distinct_priorities(seed):
    jobs = random_jobs(seed)
    jobs = with_priorities(
        jobs, 1 + np.random.default_rng(seed).permutation(len(functions_of(jobs)))
    )
    tasks = tree_of(jobs)
    objective, urgent = 0, []
    for task in sorted(tasks, key=lambda task: task["priority"]):
        before, arriving = workload(urgent, tasks)
        index = run_cost(task, urgent) / (task["rate"] * burst(task, urgent)[0])
        urgent.append(task)
        part_served = task["rate"] * task["mean"] ** 2 * (task["scv"] - 1) / 2 / (1 - arriving)
        objective += index * (workload(urgent, tasks)[0] - before - part_served)
    assert designopt.evaluate(switch(jobs)).objective == pytest.approx(objective, rel=1e-9)


def tree_of(jobs):
    tasks = []
    for job in jobs:
        own = [function | {"children": [], "id": object()} for function in job["functions"]]
        for task in own:
            task["parent"] = own[int(task["after"][1:]) - 1] if "after" in task else None
            task["rate"] = task["copies"] * (task["parent"]["rate"] if task["parent"] else 1)
            if task["parent"]:
                task["parent"]["children"].append(task)
        work = sum(task["rate"] * task["mean"] for task in own)
        for task in own:
            task["rate"] *= job["load"] / work
        tasks += own
    return tasks


def among(tasks, members):
    return [task for task in tasks if any(task is member for member in members)]


def ceiling(task):
    return max(task["priority"], ceiling(task["parent"]) if task["parent"] else 0)


def released(task, members):
    """Mean and variance of the work in `members` that the end of `task` sets off."""
    parts = [c["copies"] * np.array(burst(c, members)) for c in among(task["children"], members)]
    return sum(parts, np.zeros(2))


def burst(task, members):
    return released(task, members) + task["mean"] * np.array([1, task["mean"] * task["scv"]])


def run_cost(task, members):
    return task["cost"] + sum(run_cost(c, members) for c in among(task["children"], members))


def workload(members, tasks):
    """V(U) and ρ₀(U)."""
    arrivals = [(t["rate"], *burst(t, members)) for t in members if not t["parent"]]
    outside = [(t["rate"], *released(t, members)) for t in tasks if not among([t], members)]
    load = sum(rate * mean for rate, mean, _ in arrivals)
    squares = sum(rate * (variance + mean**2) for rate, mean, variance in arrivals + outside)
    return squares / (2 * (1 - load)), load


@given(seeds, schedulers, strategies.sampled_from([1e-9, 1e9]))
def test_time_unit_and_level_numbers_change_nothing(seed, scheduler, unit):
    jobs = random_jobs(seed, merges=True, load=0.7)
    expected = sojourns(designopt.evaluate(switch(jobs, overhead=0.01, **scheduler)))
    for function in functions_of(jobs):
        function.update(mean=function["mean"] * unit, priority=7 + function["priority"] ** 3)
    for solver in SOLVERS:
        result = designopt.evaluate(switch(jobs, overhead=0.01 * unit, **scheduler), solver=solver)
        assert sojourns(result) / unit == pytest.approx(expected, rel=1e-9)


@given(seeds, schedulers)
def test_functions_of_no_length_give_finite_times_on_which_both_agree(seed, scheduler):
    jobs = random_jobs(seed, levels=3)
    for job in jobs:
        job["rate"] = job.pop("load") / 500
    for function in functions_of(jobs):
        if function["priority"] == 1 + seed % 3:
            function["mean"] = 0
    problem = switch(jobs, **scheduler)
    plain = sojourns(designopt.evaluate(problem, solver="direct"))
    assert sojourns(designopt.evaluate(problem)) == pytest.approx(plain, abs=1e-10)


def test_a_function_may_follow_one_listed_later():
    first, second = {"name": "a", "mean": 1, "priority": 1}, {"name": "b", "mean": 2, "priority": 3}
    third = {"name": "c", "mean": 3, "priority": 2, "after": "b"}
    for solver in SOLVERS:
        listed = solved([{"load": 0.5, "functions": [first, second, third]}], "fcfs", solver)
        shuffled = [first, third, second | {"after": "a"}]
        assert solved([{"load": 0.5, "functions": shuffled}], "fcfs", solver) == pytest.approx(
            listed[[0, 2, 1]]
        )


def test_jacobi_reaches_its_tolerance_near_full_load():
    equations = designopt.sojourn_equations(switch(random_jobs(5, load=0.995)))
    direct = equations.solve("direct")
    assert equations.A @ direct + equations.b == pytest.approx(direct)
    assert equations.solve("jacobi", tolerance=1e-6) == pytest.approx(direct, rel=1.1e-6)


def test_a_batch_scores_like_single_evaluations():
    jobs = random_jobs(11, forks=0, load=0.6)
    designs = np.random.default_rng(0).integers(1, 9, (20, len(functions_of(jobs))))
    one_by_one = [
        designopt.evaluate(switch(with_priorities(jobs, design)), solver="direct").objective
        for design in designs
    ]
    assert designopt.score(switch(jobs), designs) == pytest.approx(one_by_one)


def test_a_batch_scores_unstable_designs_as_infinite():
    functions = [{"mean": 1}, {"mean": 1}, {"mean": 1, "copies": 2}]
    problem = switch([{"rate": 0.15, "functions": functions}], overhead=0.8)
    scores = designopt.score(problem, [[1, 1, 2], [2, 1, 2], [1, 1, 1]])
    assert np.isinf(scores).tolist() == [False, True, False]


def test_only_tasks_above_the_first_contested_level_are_exact():
    jobs = REFERENCE["examples"][8]["jobs"]
    flags = lambda problem: [task.exact for task in designopt.evaluate(problem).tasks]  # noqa: E731
    assert flags(switch(with_priorities(jobs, [1, 3, 2, 3]))) == [True, False, True, False]
    assert all(flags(switch(jobs, discipline="fcfs")))
    assert all(flags(switch(with_priorities(jobs, [2, 1, 3, 1]))))


def test_problems_and_results_are_immutable_and_picklable():
    result = designopt.evaluate(switch(random_jobs(1)))
    assert pickle.loads(pickle.dumps(result)) == result
    for owner, field in [
        (result, "objective"),
        (result.tasks[0], "sojourn"),
        (result.problem, "name"),
    ]:
        with pytest.raises((AttributeError, ValueError)):
            setattr(owner, field, 0)


@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_a_level_that_is_solved_by_iteration_conserves_work(scheduler):
    functions = [{"mean": 0.5 + n % 3, "priority": 1 + n % 2, "scv": 0} for n in range(160)]
    jobs = [{"load": 0.8, "functions": functions}]
    ends = sojourns(designopt.evaluate(switch(jobs, **scheduler), solver="tuned"))
    means = np.array([function["mean"] for function in functions])
    rate, left = 0.8 / means.sum(), means[::-1].cumsum()[::-1]
    spare = np.where(np.arange(160) % 2, 1 - rate * means[0], 1)
    held = rate * (np.diff(ends, prepend=0) @ left - (means**2 / 2 / spare).sum())
    assert held == pytest.approx(rate * means.sum() ** 2 / (2 * 0.2), rel=1e-9)
