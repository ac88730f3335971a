"""Timers against hand-worked schedules, and recordings against Lindley's recursion."""

import numpy as np
import pytest

import designopt
from tests.support import sojourns, switch, timer


def in_order(*timers, **scheduler):
    """The first timer is the most urgent. Each has a deadline, so that its worst is reported."""
    jobs = [
        timer(period, mean, offset=sum(offset), priority=priority, deadline=period)
        for priority, (period, mean, *offset) in enumerate(timers, start=1)
    ]
    return switch(jobs, **scheduler)


def worst(result):
    return [function.worst for function in result.functions]


@pytest.mark.parametrize(
    ("timers", "scheduler", "means", "longest"),
    [
        # The third job ends at 15 from its tick at 0, and at 57 from its tick at 50.
        ([(10, 3), (20, 5), (50, 4)], {}, [3, 8, 11], [3, 8, 15]),
        # The second job takes 4, 2 and 2. The third takes 11 and 9.
        ([(6, 2), (8, 2), (12, 3)], {}, [2, 8 / 3, 10], [2, 4, 11]),
        # Offsets keep the two apart, or make the second run from 3 to 7, or from 8 to 15.
        ([(10, 4), (10, 3, 5)], {}, [4, 3], [4, 3]),
        ([(10, 4), (10, 3, 3)], {}, [4, 4], [4, 4]),
        ([(10, 4, 10), (10, 3, 18)], {}, [4, 7], [4, 7]),
        # The second job ends at 0.3, just as the first ticks again, and is not preempted.
        ([(0.3, 0.1), (0.9, 0.2)], {}, [0.1, 0.3], [0.1, 0.3]),
        ([(0.1, 0.07), (0.7, 0.09)], {}, [0.07, 0.3], [0.07, 0.3]),
        # The second job holds the processor from 1 to 7, so the first's tick at 5 ends at 8.
        ([(5, 1), (10, 6)], {"preemption": "none"}, [2, 7], [3, 7]),
    ],
)
def test_a_periodic_schedule_is_the_one_worked_by_hand(timers, scheduler, means, longest):
    result = designopt.simulate(in_order(*timers, **scheduler), jobs=20_000)
    assert sojourns(result) == pytest.approx(means, rel=1e-3)
    assert worst(result) == pytest.approx(longest)
    assert result.feasible


@pytest.mark.parametrize("preemption", ["full", "functions", "none"])
def test_of_tasks_released_together_the_most_urgent_starts_first(preemption):
    jobs = [timer(10, 4, priority=3), timer(10, 2, priority=2), timer(10, 1, priority=1)]
    result = designopt.evaluate(switch(jobs, preemption=preemption))
    assert sojourns(result) == pytest.approx([7, 3, 1])
    assert {task.source for task in result.tasks} == {"simulated"}


@pytest.mark.parametrize(("deadline", "late"), [(15, 0), (14.99, 0.5), (7, 0.5), (6.99, 1)])
def test_a_task_that_ends_on_its_deadline_is_not_late(deadline, late):
    jobs = [timer(10, 3, priority=1), timer(20, 5, priority=2)]
    result = designopt.evaluate(switch([*jobs, timer(50, 4, priority=3, deadline=deadline)]))
    assert result.functions[2].late == pytest.approx(late)
    assert (result.limits[0].percentile, result.feasible) == (100, late == 0)


def test_periods_may_come_from_an_array():
    periods = np.array([0.3, 0.9])
    result = designopt.simulate(in_order((periods[0], 0.1), (periods[1], 0.2)), jobs=100)
    assert worst(result) == pytest.approx([0.1, 0.3])


def lindley(times, services):
    """Each job's sojourn in a single queue."""
    wait, found = 0.0, []
    for gap, service in zip(np.diff(times, append=np.inf), services, strict=True):
        found.append(wait + service)
        wait = max(wait + service - gap, 0)
    return np.array(found)


def bursty_times(count):
    return 1000 + np.random.default_rng(1).lognormal(-1, 1.5, count).cumsum()


def recorded(times, mean, **function):
    return {"arrivals": times.tolist(), "functions": [{"mean": mean, "priority": 1} | function]}


@pytest.mark.parametrize("count", [50, 70_000])
def test_a_replay_follows_lindleys_recursion(count):
    times = bursty_times(count)
    expected = lindley(times, [0.5] * count)
    result = designopt.simulate(switch([recorded(times, 0.5, deadline=2, percentile=90)]))
    (function,) = result.functions
    assert result.arrivals == count
    assert function.sojourn == pytest.approx(expected.mean())
    assert function.worst == pytest.approx(expected.max())
    assert function.late == pytest.approx(np.mean(expected > 2))


def test_recordings_share_one_clock():
    times = bursty_times(2_000)
    is_long = np.arange(len(times)) % 3 == 2
    expected = lindley(times, np.where(is_long, 0.9, 0.2))
    jobs = [recorded(times[~is_long], 0.2), recorded(times[is_long], 0.9)]
    result = designopt.evaluate(switch(jobs, discipline="fcfs"))
    assert sojourns(result) == pytest.approx([expected[~is_long].mean(), expected[is_long].mean()])


def test_more_traffic_quickens_a_recording():
    times = bursty_times(2_000)
    scenarios = [{"name": "busy", "traffic": 1.5}]
    problem = designopt.load({"jobs": [recorded(times, 0.5, limit=5)], "scenarios": scenarios})
    result = designopt.evaluate(problem)

    def mean_at(traffic):
        return lindley(times / traffic, [0.5] * len(times)).mean()

    assert result.scenarios[0].objective == pytest.approx(mean_at(1.5))
    assert mean_at(1.5 * result.headroom * 0.99) < 5 < mean_at(1.5 * result.headroom * 1.01)


def test_more_traffic_leaves_timers_alone():
    jobs = [timer(10, 2, priority=1), {"rate": 0.1, "functions": [{"mean": 1, "priority": 2}]}]
    problem = designopt.load({"jobs": jobs, "scenarios": [{"name": "busy", "traffic": 3}]})
    result = designopt.simulate(problem, jobs=1_000)
    assert result.scenarios[0].load == pytest.approx(0.2 + 0.3)
    assert result.headroom == pytest.approx(0.8 / 0.3)
