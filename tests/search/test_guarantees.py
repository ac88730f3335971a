"""Searches under hard deadlines, and their claims against an enumeration by another simulator."""

from collections import Counter
from itertools import permutations, product

import numba
import numpy as np
import pytest

import designopt
from tests.search.test_contract import EVERY
from tests.support import reference, stream, switch, task, timer, untimed

TIGHT = reference("worst-case")["tight"]


def textbook(problem, speed=1.0):
    """Whether preemptive tasks on distinct levels meet deadlines that are within their periods."""
    tasks = sorted(
        (f.priority, f.longest_time / speed, job.period, job.jitter, f.deadline)
        for job, f in problem.functions()
    )
    for rank, (level, time, _, jitter, deadline) in enumerate(tasks):
        others = [each for at, each in enumerate(tasks) if at != rank and each[0] <= level]
        end, before = time, 0
        while before < end <= deadline:
            before = end
            end = time + sum(np.ceil((end + j) / t - 1e-12) * c for _, c, t, j, _ in others)
        if end + jitter > deadline * (1 + 1e-9):
            return False
    return True


@pytest.mark.parametrize("number", range(12))
def test_audsley_solves_every_tight_set(number):
    problem = designopt.load(TIGHT[number]["problem"])
    result = designopt.optimize(problem, searcher="audsley", evaluations=10)
    assert result.feasible
    assert all(limit.worst_case <= limit.limit * (1 + 1e-9) for limit in result.limits)


SAFE = [task(4, 1, deadline=4), task(6, 2, deadline=6), task(12, 3, deadline=12)]


@pytest.mark.parametrize("searcher", [each for each in EVERY if each != "strict"])
def test_every_searcher_keeps_the_only_safe_order(searcher):
    """At offsets of 0 the order 2, 2, 1 has shorter means and no miss. A shift of 0.001 has one."""
    result = designopt.optimize(switch(SAFE), searcher=searcher, evaluations=60)
    assert textbook(result.problem)
    assert result.feasible
    assert result.functions[2].worst_case == 10


def test_a_searcher_sees_a_broken_bound_in_its_scores():
    scores = []
    designopt.optimize(
        switch(SAFE), searcher=lambda search: scores.extend(search.score([[1, 2, 3], [2, 2, 1]]))
    )
    assert scores[0] < 1e150 <= scores[1]


def test_few_levels_are_filled_as_far_as_they_can_be():
    jobs = [task(10, 1, deadline=3) for _ in range(3)] + [task(50, 2, deadline=30)] * 9
    result = designopt.optimize(switch(jobs, levels=2), searcher="audsley", evaluations=10)
    assert (result.feasible, result.priorities) == (True, (1,) * 3 + (2,) * 9)


def test_a_chain_is_split_where_its_first_deadline_needs_it():
    chain = [{"wcet": 1, "deadline": 1}, {"wcet": 6, "deadline": 20}]
    jobs = [{"period": 20, "functions": chain}, task(5, 2, deadline=3)]
    jobs += [task(400, 1, deadline=400)] * 5
    result = designopt.optimize(switch(jobs), searcher="audsley", evaluations=10)
    assert result.feasible
    assert result.priorities[0] < result.priorities[2] < result.priorities[1]


def test_random_traffic_goes_beneath_a_hard_deadline_whatever_it_costs():
    jobs = [task(10, 2, deadline=9, percentile=100), stream(0.2, 1, scv=1, cost=100)]
    result = designopt.optimize(switch(jobs), evaluations=100)
    assert (result.priorities, result.feasible, result.limits[0].worst_case) == ((1, 2), True, 2)


def test_a_long_pattern_at_known_offsets_is_judged_whole():
    jobs = [
        timer(10.001, 1.92, offset=0.4, deadline=7.27),
        timer(10, 3.03, offset=4.7, deadline=5.12),
        timer(5, 0.37, offset=0.8, deadline=4.05),
    ]
    result = designopt.optimize(switch(jobs))
    assert (result.feasible, result.priorities) == (True, (3, 2, 1))
    assert [each.worst_case for each in result.functions] == pytest.approx([5.69, 3.4, 0.37])


def test_a_deadline_below_100_is_kept_at_other_offsets():
    soft = [job | {"functions": [job["functions"][0] | {"percentile": 90}]} for job in SAFE]
    result = designopt.optimize(switch(soft), evaluations=500)
    assert result.feasible
    assert textbook(result.problem)


def test_a_large_set_that_no_order_can_schedule_is_said_to_be_so():
    jobs = [task(100 + number, 5, deadline=55) for number in range(12)]
    result = designopt.optimize(switch(jobs), evaluations=100)
    assert "infeasible" in result.warnings[0]
    assert result.least_speed == pytest.approx(60 / 55)


def test_a_deadline_below_the_functions_own_percentile_is_infeasible():
    jobs = [stream(0.1, 1, scv=1, deadline=3), stream(0.1, 1, scv=1, deadline=30)]
    result = designopt.optimize(designopt.load({"goal": "capacity", "jobs": jobs}), evaluations=50)
    assert "infeasible: even with the processor to itself" in result.warnings[0]
    assert "takes 4.605 or more" in result.warnings[0]  # ln 100
    assert result.priorities == (1, 2)


@pytest.mark.parametrize("seed", range(6))
def test_the_margin_is_the_best_of_any_order(seed):
    rng = np.random.default_rng(seed)
    periods = rng.integers(10, 100, 5).tolist()
    jobs = [
        task(period, round(0.13 * period, 2), deadline=round(period * rng.uniform(0.4, 1), 1))
        | {"jitter": int(rng.integers(3))}
        for period in periods
    ]
    problem = designopt.load({"goal": "margin", "jobs": jobs})
    result = designopt.optimize(problem, evaluations=300)
    assert textbook(result.problem, result.least_speed)
    orders = map(problem.with_priorities, permutations(range(1, 6)))
    assert not any(textbook(order, result.least_speed * (1 - 1e-5)) for order in orders)
    assert result.feasible == (result.least_speed <= 1)


def test_the_margin_under_a_limit_on_a_mean():
    """On top, the second job is an M/M/1 queue with a sojourn of 1/(speed − 0.2)."""
    jobs = [stream(0.3, 1, scv=1, cost=9, priority=1), stream(0.2, 1, scv=1, limit=1, priority=2)]
    result = designopt.optimize(designopt.load({"goal": "margin", "jobs": jobs}))
    assert (result.priorities, result.feasible) == ((2, 1), False)
    assert result.least_speed == pytest.approx(1.2)
    assert result.gain == pytest.approx(result.baseline.least_speed / 1.2 - 1)


def test_the_answer_is_the_same_on_any_number_of_workers():
    problem = designopt.load(TIGHT[3]["problem"])
    one, three = (designopt.optimize(problem, evaluations=300, workers=n) for n in (1, 3))
    assert untimed(one) == untimed(three)


HYPERPERIOD = 24


@numba.njit
def schedule(periods, times, offsets, levels, preempts, jumps):
    """Each task's longest sojourn, and its mean once the schedule repeats."""
    count, now, running = len(periods), 0.0, -1
    ticks, worst, sums = offsets.copy(), np.zeros(count), np.zeros(count)
    queue = [(0, 0.0, 0.0)][:0]  # task, tick, time left
    while now < 5 * HYPERPERIOD:
        for each in range(count):
            if ticks[each] <= now:
                place = len(queue)
                for at in range(len(queue) * jumps):
                    place = at + 1 if queue[at][0] == each else place
                queue.insert(place, (each, ticks[each], times[each]))
                running += place <= running
                ticks[each] += periods[each]
        if not queue:
            now = ticks.min()
            continue
        if preempts or running < 0:
            running = np.argmin(np.array([levels[entry[0]] for entry in queue]))
        each, tick, left = queue[running]
        served = min(left, ticks.min() - now)
        now += served
        queue[running] = (each, tick, left - served)
        if served == left:
            worst[each] = max(worst[each], now - tick)
            if 2 * HYPERPERIOD <= tick < 3 * HYPERPERIOD:
                sums[each] += (now - tick) * periods[each] / HYPERPERIOD
            queue.pop(running)
            running = -1
    return worst, sums


@numba.njit
def at_any_offsets(periods, times, levels, preempts, jumps, nudges, deadlines):
    worst = np.zeros(3)
    for second in range(int(periods[1])):
        for third in range(int(periods[2])):
            for nudge in nudges:
                offsets = np.array([0.0, second, third]) + nudge
                seen = schedule(periods, times, offsets, levels, preempts, jumps)[0]
                worst = np.maximum(worst, seen)
                if (worst > deadlines).any():
                    return worst
    return worst


DESIGNS = [each for each in product([1, 2, 3], repeat=3) if len(set(each)) == max(each)]
NUDGES = (np.array(DESIGNS) - 1) / 16


def enumerated(seed):
    """A problem of three tasks, and the objective of each design that never misses."""
    rng = np.random.default_rng(seed)
    while True:
        periods = rng.choice([4.0, 6, 8, 12], 3)
        times = np.ceil(periods * rng.uniform(0.05, 0.4, 3))
        if (times / periods).sum() <= 1:
            break
    deadlines = times + rng.integers(0, 1.2 * periods)
    are_known, preempts, jumps = rng.random(3) < [0.4, 0.6, 0.5]
    offsets = rng.integers(0, periods) * float(are_known)
    feasible = {}
    for design in DESIGNS:
        levels = np.array(design)
        worst, means = schedule(periods, times, offsets, levels, preempts, jumps)
        if not are_known:
            worst = at_any_offsets(periods, times, levels, preempts, jumps, NUDGES, deadlines)
        if (worst <= deadlines).all():
            feasible[design] = means.sum()
    jobs = [
        {"period": period, "functions": [{"mean": time, "deadline": deadline}]}
        | ({"offset": offset} if are_known else {})
        for period, time, deadline, offset in zip(periods, times, deadlines, offsets, strict=True)
    ]
    scheduler = {"preemption": "full" if preempts else "none"}
    return switch(jobs, **scheduler, discipline="jumping" if jumps else "fcfs"), feasible


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_every_claim_holds_against_enumeration(first):
    claims = Counter()
    for seed in range(first, first + 50):
        problem, feasible = enumerated(seed)
        result = designopt.optimize(problem, evaluations=[None, 20, 20, 2000][seed % 4])
        said = " ".join(result.warnings)
        if result.feasible:
            assert result.priorities in feasible, seed
        elif "infeasible" in said or "none meets" in said:
            assert not feasible, seed
        if any(limit.verdict == "broken" for limit in result.limits):
            assert result.priorities not in feasible, seed
        if result.feasible and result.proof:
            assert feasible[result.priorities] == pytest.approx(min(feasible.values()), 1e-3), seed
        claims[result.feasible, bool(result.proof)] += 1
    assert claims[True, True] > 15
    assert claims[False, True] > 5


@pytest.mark.parametrize(
    ("preemption", "proof"),
    [("full", "all designs"), ("none", "designs with all priorities distinct")],
)
def test_distinct_orders_stand_for_all_designs_only_under_preemption(preemption, proof):
    """Seven tasks of 5 may tick together, and the last then ends at 35."""
    jobs = [{"period": 100, "functions": [{"wcet": 5, "deadline": 30}]}] * 7
    result = designopt.optimize(switch(jobs, preemption=preemption), evaluations=50)
    assert (result.feasible, result.proof) == (False, proof)


def test_a_timer_whose_own_time_has_no_bound_is_said_to_have_no_guarantee():
    work = {"mean": 1, "scv": 1, "deadline": 90, "percentile": 100}
    result = designopt.optimize(switch([{"period": 100, "functions": [work]}]), evaluations=50)
    assert result.warnings[0].startswith("No design can guarantee job1.f1 (100%), as its own")
