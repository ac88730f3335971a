"""Priorities in the user's own numbers."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import designopt
from tests.support import functions_of, random_jobs, seeds, switch, with_priorities

FREERTOS = {"most_urgent": 24, "least_urgent": 0}
ZEPHYR = {"most_urgent": -16, "least_urgent": 14}


def threads(*priorities):
    shapes = [(0.5, 0.1), (0.3, 0.2), (0.01, 30), (0.01, 20)]
    jobs = [{"rate": rate, "functions": [{"mean": mean}]} for rate, mean in shapes]
    return with_priorities(jobs, priorities)


@pytest.mark.parametrize(
    ("numbering", "priorities"), [(FREERTOS, (23, 18, 5, 0)), (ZEPHYR, (-16, -1, 0, 14))]
)
def test_the_most_urgent_task_waits_only_for_its_own_kind(numbering, priorities):
    result = designopt.evaluate(switch(threads(*priorities), **numbering))
    assert result.tasks[0].sojourn == pytest.approx(0.1 + 0.5 * 0.01 / (2 * 0.95))
    assert result.priorities == tuple(task.priority for task in result.tasks) == priorities
    assert designopt.score(result.problem, priorities) == pytest.approx(result.objective)


def test_an_answer_keeps_the_numbers_that_need_not_change():
    jobs = threads(23, 18, 5, 1)
    jobs[0]["functions"][0]["cost"] = 10
    result = designopt.optimize(switch(jobs, **FREERTOS), searcher="strict")
    assert result.priorities[:2] == (23, 18)
    assert result.priorities[3] > result.priorities[2]  # the shorter of two equal costs first
    assert result.priorities[2] == 5 or result.priorities[3] == 1


@given(seeds, strategies.sampled_from([(4, 0), (-2, 2)]), strategies.sampled_from([2, 3, None]))
@settings(max_examples=30)
def test_pins_and_levels_in_a_range_give_the_optimum_found_by_brute_force(seed, ends, levels):
    rng, numbers = np.random.default_rng(seed), range(min(ends), max(ends) + 1)
    jobs = random_jobs(seed, jobs=2, functions=2, forks=0, load=0.6)
    functions = functions_of(jobs)
    designs = np.array(list(product(numbers, repeat=len(functions))))
    valid = np.array([len(set(design)) <= (levels or 5) for design in designs])
    for place, function in enumerate(functions):
        function["priority"] = int(rng.choice(numbers))
        if rng.random() < 0.4:
            function["pin"] = int(rng.choice(numbers))
            valid &= designs[:, place] == function["pin"]
    problem = switch(jobs, most_urgent=ends[0], least_urgent=ends[1], levels=levels)
    if not valid.any():
        with pytest.raises(designopt.ProblemError, match="cannot all hold"):
            designopt.optimize(problem)
        return
    result = designopt.optimize(problem, verify=False)
    assert list(result.priorities) in designs[valid].tolist()
    assert result.objective == pytest.approx(designopt.score(problem, designs[valid]).min())


@pytest.mark.parametrize(
    ("numbering", "first", "message"),
    [
        ({}, 0, "priority: must be at least 1.* set scheduler.most_urgent"),
        (FREERTOS, 25, "priority: 25 is outside the range"),
        ({"most_urgent": 24}, 1, "scheduler.least_urgent: is missing"),
        (FREERTOS | {"levels": 26}, 1, "scheduler.levels: is 26, but 24 to 0 are only 25"),
    ],
)
def test_bad_numbers(numbering, first, message):
    with pytest.raises(designopt.ProblemError, match=message):
        switch(threads(first, 2, 3, 4), **numbering)


def test_the_picture_has_the_users_numbers_with_the_most_urgent_on_top():
    result = designopt.evaluate(switch(threads(5, 18, 23, 0), **FREERTOS))
    (axes,) = designopt.figures(result)["design"].axes
    assert axes.yaxis_inverted()
    assert [label.get_text() for label in axes.get_yticklabels()] == ["23", "18", "5", "0"]
