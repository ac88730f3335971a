"""What a verdict may rely on, with values worked by hand."""

import json
import math

import numpy as np
import pytest

import designopt
from designopt.core.results.result import view_of
from designopt.switch.headroom import Headroom
from designopt.switch.worst_case.guarantee import Guarantee, WorstCase
from tests.support import stream, switch, task, timer


def evaluated(jobs, **scheduler):
    return designopt.evaluate(switch(jobs, **scheduler))


def verdicts(result):
    return [limit.verdict for limit in result.limits]


def worst_cases(result):
    return [function.worst_case for function in result.functions]


def shown(result):
    view = view_of(result)
    return " ".join([view.headline, *(f"{a} {b}" for a, b in view.facts), *view.notes])


def table(tmp_path, text):
    (tmp_path / "tasks.csv").write_text(text, encoding="utf-8")
    return designopt.load(tmp_path / "tasks.csv")


@pytest.mark.parametrize(
    ("text", "expected", "speed"),
    [
        ("WCET,Period,Deadline,Priority\n1,4,4,1\n2,6,6,2\n3,12,12,3", [1, 3, 10], 10 / 12),
        ("WCET,Period,Deadline,Priority\n1,2,2,1\n2,4,4,2", [1, 4], 1),
        ("WCET,Period,Jitter,Deadline,Priority\n3,10,5,10,1\n5,20,0,9,2", [8, 11], 11 / 9),
        ("WCET,Period,Deadline,Priority,Blocking\n2,10,4,1,3\n4,20,20,2,0", [5, 6], 5 / 4),
        ("ACET,WCET,Period,Deadline,Priority\n1,2,4,4,1\n2,3,8,5,2", [2, 7], 5 / 4),
        ("ACET,WCET,Period,Deadline,Priority\n0,2,4,4,1\n0,3,8,5,2", [2, 7], 5 / 4),
    ],
)
def test_a_tables_worst_cases_and_least_speed(text, expected, speed, tmp_path):
    result = designopt.evaluate(table(tmp_path, text))
    assert worst_cases(result) == pytest.approx(expected)
    assert result.least_speed == pytest.approx(speed)
    assert result.feasible == (speed <= 1) == ("broken" not in verdicts(result))
    assert ("Guaranteed" in shown(result)) == result.feasible
    assert "Headroom" not in shown(result)


def shared(make):
    """At offsets of 0 the first row goes first, and ends at 4. A moment later it ends at 6."""
    return [
        make(4, 1, deadline=4, priority=2),
        make(6, 2, deadline=6, priority=2),
        make(12, 3, deadline=12, priority=1),
    ]


def test_an_unstated_offset_is_unknown_and_the_miss_can_be_repeated():
    result = evaluated(shared(task))
    assert (verdicts(result)[0], result.limits[0].worst_case) == ("broken", 6)
    pairs = zip(shared(task), result.limits[0].offsets, strict=True)
    again = evaluated([job | {"offset": offset} for job, offset in pairs])
    assert again.limits[0].worst == pytest.approx(result.limits[0].worst)
    assert again.limits[0].worst > 4


def test_offsets_count_only_if_every_timer_states_one():
    known = evaluated(shared(timer))
    assert (known.feasible, worst_cases(known)) == (True, [4, 6, 3])
    assert "at the stated offsets" in shown(known)
    assert not evaluated([*shared(timer)[:2], shared(task)[2]]).feasible


def test_a_wcet_is_not_taken_for_the_actual_time():
    """If `mid` ends just before the next tick of `fast`, `slow` starts and blocks that for 3.5."""
    times = [(5, 1, 2), (20, 4, 20), (20, 3.5, 20)]
    for make, verdict in [(timer, "met"), (task, "broken")]:
        jobs = [
            make(period, time, deadline=deadline, priority=rank) | {"offset": 0}
            for rank, (period, time, deadline) in enumerate(times, start=1)
        ]
        fast = evaluated(jobs, preemption="none").limits[0]
        assert fast.verdict == verdict
    assert (fast.times, fast.worst_case) == ("varied", 5)
    assert 2 < fast.worst <= 4.5


def test_a_deadline_below_100_is_not_met_on_the_average_time_alone():
    """A time with a mean of 1 that can reach 4 may pass 3 in up to a third of its runs."""
    fields = {"mean": 1, "deadline": 3, "percentile": 90, "priority": 1}
    assert verdicts(designopt.simulate(switch([task(9, 4, **fields)]), jobs=9_000)) == ["broken"]
    assert designopt.simulate(switch([task(9, 4, sd=0.1, **fields)]), jobs=9_000).feasible


def test_a_bound_that_no_run_reaches_leaves_the_deadline_unsettled():
    jobs = [timer(10, 2, priority=1), timer(10, 2, offset=5, priority=2, deadline=3, blocking=0.5)]
    result = evaluated(jobs)
    assert (verdicts(result), result.feasible) == (["unsettled"], False)
    assert "worst seen is 2, against a deadline of 3 and a bound of 4.5" in result.warnings[0]


HARD = task(10, 1, deadline=9, percentile=100, priority=2)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (stream(1e-3, 0.1, priority=1), "any number of jobs of job2"),
        (task(10, None, mean=1, sd=0.01, priority=1), "nothing bounds the time of job2.f1"),
        (stream(0.01, 1, sd=0.01, priority=3, preemptible=False), "the time of job2.f1"),
    ],
)
def test_work_without_a_bound_is_named(other, cause):
    result = designopt.simulate(switch([HARD, other]), jobs=20_000)
    assert (verdicts(result), result.limits[0].worst_case) == (["unsettled"], None)
    assert cause in " ".join(result.warnings)
    assert "no processor is fast enough" in shown(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["least_speed"] is None


def test_a_hard_deadline_holds_above_random_work_at_any_traffic():
    result = evaluated([HARD, stream(0.3, 1, scv=4, priority=3)])
    assert (result.feasible, worst_cases(result)) == (True, [1, None])
    assert result.headroom == pytest.approx(3)


def test_a_recording_is_judged_as_recorded_and_has_no_worst_case():
    """Two jobs of 1 that come 0.5 apart end within 1.6 until the pace is 1.25 times as fast."""
    job = {"arrivals": [0, 0.5, 100], "functions": [{"mean": 1, "priority": 1, "deadline": 1.6}]}
    result = evaluated([job])
    assert (verdicts(result), worst_cases(result)) == (["met"], [None])
    assert result.headroom == pytest.approx(1.25, rel=1e-3)
    assert result.least_speed == pytest.approx(2 / 2.1, rel=1e-3)


def test_times_keep_their_mean_and_spread_and_never_pass_the_wcet():
    job = task(100, 3, mean=2, sd=0.9, priority=1, deadline=3)
    result = designopt.simulate(switch([job]), jobs=100_000)
    assert abs(result.objective - 2) < 2 * result.ci95.objective
    assert result.ci95.objective == pytest.approx(2 * 0.9 / 100_000**0.5, rel=0.3)
    assert (result.limits[0].percentile, result.feasible) == (100, True)
    assert 2.99 < result.limits[0].worst <= 3


def test_jitter_is_uniform_and_delays_count_from_the_tick():
    job = task(10, 1, priority=1, deadline=4, percentile=60) | {"jitter": 4}
    result = designopt.simulate(switch([job]), jobs=200_000)
    assert abs(result.objective - 3) < 2 * result.ci95.objective < 0.02
    assert result.limits[0].late == pytest.approx(0.25, abs=0.005)


@pytest.mark.parametrize("requirement", [{"deadline": 3, "percentile": 90}, {"limit": 3}])
def test_any_limit_must_hold_at_other_offsets(requirement):
    """Half a period apart the timers never meet. Together, the second takes 6."""
    second = timer(20, 2, offset=10, sd=0.1, priority=2, **requirement)
    assert evaluated([timer(20, 4, priority=1), second]).feasible
    unknown = switch([task(20, None, mean=4, priority=1), second])
    (limit,) = designopt.simulate(unknown, jobs=20_000).limits
    assert (limit.verdict, limit.offsets is not None) == ("broken", True)
    assert limit.value == pytest.approx(6, abs=0.2)


def test_timers_that_drift_into_each_other_are_late_for_their_share_of_phases():
    """The second is late if it ticks within 3 after the first, or within 2 before it."""
    jobs = [timer(16.666667, 4, sd=0.1, priority=1)]
    jobs.append(timer(16.66667, 2, offset=8, sd=0.1, priority=2, deadline=3))
    (limit,) = designopt.simulate(switch(jobs), jobs=120_000).limits
    assert limit.verdict == "broken"
    assert limit.late == pytest.approx(5 / 16.667, abs=0.02)


def test_a_slow_drift_must_not_be_late_even_for_a_short_share_of_its_phases():
    """It is late in 0.2% of the phases, but then for a million ticks on end."""
    jobs = [timer(100, 0.1, priority=1)]
    jobs.append(timer(100.0000001, 0.1, offset=50, priority=2, deadline=0.11, percentile=99))
    assert verdicts(designopt.simulate(switch(jobs), jobs=200_000)) == ["broken"]


def test_timers_that_keep_step_keep_their_offsets_while_another_drifts():
    jobs = [timer(10, 4, priority=1), timer(10, 2, offset=5, priority=2, deadline=3, percentile=90)]
    jobs.append(timer(7.00000013, 0.1, priority=3))
    assert verdicts(designopt.simulate(switch(jobs), jobs=200_000)) == ["met"]


def test_a_run_that_ends_within_the_pattern_settles_no_limit():
    """The timers first meet after 400 periods, and then the second is late."""
    jobs = [
        timer(10, 1, priority=1),
        timer(10.01, 1, offset=5, priority=2, deadline=1.5, percentile=99),
    ]
    short = designopt.simulate(switch(jobs), jobs=200)
    assert (short.limits[0].late, verdicts(short)) == (0, ["unsettled"])
    advised = int(short.warnings[-1].partition("--jobs ")[2].partition("`")[0])
    assert verdicts(designopt.simulate(switch(jobs), jobs=advised)) == ["broken"]


def test_under_single_jumping_a_job_can_be_passed_by_its_own_later_ticks():
    """Behind the long task the queue is a, b, a, and later ticks of a join the first of them."""
    jobs = [task(5, 4, deadline=15), task(100, 1), task(100, 10)]
    jobs = [job | {"offset": offset} for job, offset in zip(jobs, [1, 2, 0], strict=True)]
    problem = switch(jobs, discipline="single-jumping").with_priorities([1, 1, 1])
    (limit,) = designopt.simulate(problem, jobs=2_000).limits
    assert limit.worst_case >= limit.worst >= 25


@pytest.mark.parametrize("requirement", [{"deadline": 4, "percentile": 99}, {"limit": 4}])
def test_the_least_speed_of_a_broken_limit_holds_at_other_offsets(requirement):
    """It can be blocked for 5 and passed for 5, so 11 must shrink to 4."""
    jobs = [task(100, 1, priority=2, **requirement), task(100, 5, priority=1)]
    result = designopt.simulate(
        switch([*jobs, task(100, 5, priority=3)], preemption="none"), jobs=9_000
    )
    assert result.least_speed == pytest.approx(2.75, rel=0.01)


def test_no_room_is_claimed_across_speeds_at_which_a_deadline_is_missed():
    """At a speed of 0.75 it is met, but at 0.76 it is missed. The bound is (2 + 3)/6."""
    jobs = [timer(12, 3, deadline=6, priority=1), timer(5, 2, priority=2)]
    jobs.append(timer(10, 1, offset=3, priority=3))
    assert evaluated(jobs, preemption="none").least_speed == pytest.approx(5 / 6)


@pytest.mark.parametrize("seed", range(3))
def test_offsets_are_tried_at_which_a_chain_releases_urgent_work(seed):
    chain = {
        "period": 1000,
        "functions": [{"mean": 50, "priority": 3}, {"mean": 10, "priority": 1}],
    }
    jobs = [
        task(1000, 1, deadline=15, percentile=99, priority=2),
        chain,
        task(1000, 10, priority=1),
    ]
    (limit,) = designopt.simulate(switch(jobs), jobs=9_000, seed=seed).limits
    assert (limit.verdict, limit.worst) == ("broken", pytest.approx(21, abs=0.01))


def test_no_speed_is_enough_if_the_jitter_takes_the_whole_deadline():
    assert evaluated([task(10, 1, deadline=3, priority=1) | {"jitter": 3}]).least_speed == math.inf


def test_a_problem_of_interrupts_alone_is_judged():
    assert verdicts(evaluated([task(10, 3, deadline=2, interrupt=True)])) == ["broken"]


def test_without_work_any_speed_will_do():
    problem = designopt.load({"goal": "margin", "jobs": [task(10, 0, deadline=1)] * 2})
    assert designopt.optimize(problem, evaluations=20).least_speed == 0


def test_a_task_without_a_deadline_that_outlasts_its_period_is_said():
    result = evaluated([task(10, 6, priority=2), task(20, 7, priority=1)])
    assert result.assumptions[0].startswith("job1.f1 may outlast a period.")


def test_a_scenario_that_lowers_the_default_percentile_withholds_the_guarantee():
    jobs = [task(10, 2, priority=1), task(10, 2, deadline=9.5, priority=2)]
    scenarios = [{"name": "storm", "set": {"jobs.job1.rate": 0.1}}]
    result = designopt.simulate(designopt.load({"jobs": jobs, "scenarios": scenarios}), jobs=50_000)
    assert "job2.f1 in storm are late" in result.assumptions[-1]
    assert "Guaranteed" not in shown(result)


def motor(**fields):
    return [
        task(1, None, mean=0.1, priority=1, deadline=1, **fields),
        task(125, None, mean=1.5, sd=0.01, priority=2, deadline=125),
    ]


def test_late_tasks_under_an_unstated_percentile_are_said():
    result = designopt.optimize(switch(motor()), evaluations=100)
    (said,) = result.assumptions
    assert "0.8% of the tasks of job1.f1 (none in your design) are late" in said
    assert "`percentile = 100`" in said
    assert view_of(result).facts[0] == ("Assumed", said)


@pytest.mark.parametrize(("percentile", "design"), [(100, (1, 2)), (99, (2, 1))])
def test_a_stated_percentile_is_kept_without_remark(percentile, design):
    result = designopt.optimize(switch(motor(percentile=percentile)), evaluations=100)
    assert (result.priorities, result.feasible, result.assumptions) == (design, True, ())


def test_what_blocks_is_named_with_the_speed_that_would_do():
    jobs = [task(10, 1, priority=1, deadline=4), task(100, 7, priority=2, preemptible=False)]
    result = evaluated(jobs)
    assert "job2.f1 blocks more urgent work: it takes 7" in result.warnings[0]
    assert (result.least_speed, result.speed_binding.limit) == (pytest.approx(2), "job1.f1 (100%)")


def test_a_slow_timer_that_blocks_gives_a_least_speed():
    """Of 6,000 ticks 60 may be late. At speed s, the block and its backlog last 100/(s − 0.3)."""
    jobs = [timer(1, 0.3, sd=0.03, priority=1, deadline=1, percentile=99)]
    jobs.append(timer(6_000, 100, offset=5_990.5, priority=2, preemptible=False))
    result = designopt.simulate(switch(jobs), jobs=100_000)
    assert verdicts(result) == ["broken"]
    assert "job2.f1 blocks more urgent work" in result.warnings[-1]
    assert result.least_speed == pytest.approx(0.3 + 100 / 60, abs=0.04 + result.least_speed_ci95)
    assert result.least_speed_ci95 < 0.2
    assert "Headroom" not in shown(result)


@pytest.mark.parametrize("field", ["wcet", "mean"])
def test_the_least_speed_is_that_of_the_worst_scenario_and_scales_the_overhead(field):
    scenarios = [{"name": "hot", "set": {f"jobs.job1.f1.{field}": 2}}]
    data = {"jobs": [task(10, 1, priority=1, deadline=5) | {"jitter": 1}], "scenarios": scenarios}
    result = designopt.evaluate(designopt.load(data | {"scheduler": {"overhead": 1}}))
    assert (result.least_speed, result.speed_binding.scenario) == (pytest.approx(3 / 4), "hot")


def test_the_least_speed_by_the_model():
    """An M/M/1 queue's sojourn is 1/(speed − rate)."""
    result = evaluated([stream(0.5, 1, scv=1, priority=1, limit=4)])
    assert result.least_speed == pytest.approx(0.75)
    assert "room for 33.3% more work" in shown(result)


def test_a_result_with_nothing_random_speaks_of_no_confidence_interval():
    result = evaluated([task(5, 2, deadline=5, priority=1), task(7, 4, deadline=7, priority=1)])
    assert result.ci95.objective == 0
    assert "95%" not in shown(result)


def recorded(times, wcet, **fields):
    return {"arrivals": times, "functions": [{"wcet": wcet, **fields}]}


@pytest.mark.parametrize("percentile", [100, 95])
def test_timers_tick_on_until_the_last_recorded_job_is_done(percentile):
    """The last four jobs get half of the processor, so they end 8 after they came."""
    times = [0, 4, 8, 12, 16, 20, 20, 20, 20]
    replay = recorded(times, 1, priority=2, deadline=7, percentile=percentile)
    result = evaluated([task(1, 0.5, priority=1) | {"offset": 0}, replay])
    assert (verdicts(result), result.limits[0].worst) == (["broken"], 8)
    assert worst_cases(result) == [0.5, None]
    assert not result.assumptions


@pytest.mark.parametrize("percentile", [100, 99])
def test_a_short_recording_does_not_hide_what_the_timers_come_to(percentile):
    """They tick together at 66, and then once in ten ticks of the first."""
    first = task(7, 2, priority=2, deadline=3, percentile=percentile) | {"offset": 3}
    second = task(10, 2, priority=1) | {"offset": 6}
    result = evaluated([first, second, recorded([0, 5, 9], 0.1, priority=3)])
    assert (verdicts(result), result.limits[0].worst) == (["broken"], 4)
    assert result.least_speed == pytest.approx(4 / 3, rel=0.01)
    assert not any("no worst case" in warning for warning in result.warnings)


@pytest.mark.parametrize("first", [0, 5])
def test_what_a_verdict_owes_to_one_recording_is_said(first):
    replay = recorded([first, first + 10, first + 20], 1, priority=2, deadline=2, percentile=100)
    result = evaluated([task(10, 2, priority=1) | {"offset": 5}, replay])
    assert verdicts(result) == ["met"]
    assert "for these recorded arrivals alone" in result.assumptions[0]
    assert ("counts from the first recorded arrival" in result.assumptions[-1]) == bool(first)
    assert "Guaranteed" not in shown(result)


def test_a_miss_that_a_run_shows_outweighs_a_bound(monkeypatch):
    monkeypatch.setattr(Guarantee, "worst_case", lambda *_: WorstCase(*np.ones((3, 2))))
    first, second = {"mean": 3, "priority": 1}, {"mean": 1, "priority": 2, "deadline": 2}
    problem = switch([{"period": 10, "functions": [work]} for work in (first, second)])
    assert designopt.evaluate(problem).limits[0].verdict == "broken"


@pytest.mark.parametrize("branch", range(6))
def test_any_branch_of_a_fork_may_be_the_last_on_its_level(branch):
    branches = [{"mean": 1, "priority": 2, "after": "f1"} for _ in range(6)]
    branches[branch]["deadline"] = 6.5
    problem = switch([{"period": 10, "functions": [{"mean": 1, "priority": 1}, *branches]}])
    (limit,) = designopt.evaluate(problem).limits
    assert (limit.verdict, limit.worst) == ("broken", pytest.approx(7))


def test_a_run_is_not_lengthened_for_one_limit_when_another_is_broken():
    """The deadline is just the 90th percentile of this M/M/1 queue, whose jobs wait for 1."""
    work = {"mean": 1, "scv": 1, "priority": 1, "deadline": 2 * math.log(10), "percentile": 90}
    result = designopt.evaluate(switch([{"rate": 0.5, "start_limit": 0.5, "functions": [work]}]))
    assert [limit.verdict for limit in result.limits] == ["broken", "unsettled"]
    assert result.arrivals == 1_000_000


@pytest.mark.parametrize(
    ("factor", "verdicts", "shown"),
    [
        (0.99, {"met"}, (1, 0.02)),
        (1.01, {"met", "broken"}, (1, 0.02)),
        (1.1, {"broken"}, (1, None)),
        (0.99, {"met", "unsettled"}, (0.99, 0.02)),
        (1.01, {"met"}, (1.01, 0.02)),
    ],
)
def test_the_headroom_never_contradicts_the_verdicts(factor, verdicts, shown):
    assert Headroom(factor, 0.02, "a limit").agreeing_with(verdicts)[:2] == shown
