"""Programs and scripts that use what was new in 0.2. Every figure is worked by hand."""

import io
import math
import sys
from pathlib import Path

import pytest

import designopt
from tests.release.released import V0_2, assert_holds

BENCHMARK = """cooperative-120 cooperative-40 deadlines-20 forks-70 levels-200 levels-80 limits-30
limits-60 mixed-150 overhead-100 rules-50 scale-500"""


@pytest.fixture
def release():
    return V0_2


@pytest.fixture
def written(folder):
    return lambda name, **fields: designopt.load(folder / "written" / name, set=fields)


def test_timers_keep_their_offsets_and_deadlines_their_verdicts(written):
    # `control` starts at 0, and `sense` takes the processor from 1 to 2.5.
    result = designopt.evaluate(written("timers.csv"), seed=1, workers=1)
    assert [function.sojourn for function in result.functions] == pytest.approx([1.5, 4.5])
    assert [(limit.percentile, limit.verdict, limit.late) for limit in result.limits] == [
        (100, "met", 0),
        (100, "broken", 1),
    ]
    assert result.limits[1].worst == pytest.approx(4.5)
    assert not result.feasible


@pytest.mark.parametrize(("offset", "status"), [(1, 3), (3, 0)])
def test_optimize_exits_with_3_if_no_design_meets_the_deadlines(offset, status, command):
    line = f"optimize written/timers.csv --set jobs.sense.offset={offset} --evaluations 50"
    assert command(line).status == status


def test_a_percentile_is_that_of_the_sojourn(written):
    # The sojourn is exponential with a mean of 4/3, so 90% end within 4/3 × ln 10.
    fields = {"jobs.call.serve.deadline": 10, "jobs.call.serve.percentile": 90}
    problem = written("scenarios.toml", scenarios=None, goal="delay", **fields)
    result = designopt.simulate(problem, jobs=50_000, workers=1)
    (deadline,) = [limit for limit in result.limits if limit.percentile == 90]
    assert deadline.value == pytest.approx(4 / 3 * math.log(10), rel=0.05)
    assert deadline.verdict == "met"


def test_scenarios_set_the_capacity(written):
    result = designopt.optimize(written("scenarios.toml"), evaluations=50, workers=1)
    assert [(each.name, each.objective, each.limits[0].limit) for each in result.scenarios] == [
        ("peak", pytest.approx(1 / (1 - 0.5)), 5),
        ("slow", pytest.approx(1 / (0.8 - 0.25)), 2),
    ]
    assert (result.headroom, result.jobs[0].capacity) == pytest.approx((1.2, 0.3), rel=1e-4)
    assert (result.binding.limit, result.binding.scenario) == ("call.serve", "slow")


def test_a_gzipped_recording_of_dates_is_replayed(written):
    result = designopt.evaluate(written("replay.toml"))
    assert (result.source, result.arrivals) == ("simulated", 3)
    assert result.objective == pytest.approx((2 + 3 + 2) / 3)


def test_an_answer_is_in_ones_own_numbers_and_keeps_to_max_changes():
    jobs = [
        {"rate": 0.25, "functions": [{"mean": 1, "scv": 1, "cost": cost, "priority": priority}]}
        for cost, priority in [(1, 50), (3, 10)]
    ]
    scheduler = {"preemption": "none", "most_urgent": 99, "least_urgent": 1, "max_changes": 1}
    problem = designopt.load({"scheduler": scheduler | {"discipline": "fcfs"}, "jobs": jobs})
    best = designopt.optimize(problem, evaluations=50)
    cheap, dear = best.priorities
    assert 1 <= cheap < dear <= 99
    assert cheap == 50 or dear == 10
    # Cobham's waits without preemption, where the job in service has 0.5 left on average.
    assert best.objective == pytest.approx(3 * (1 + 0.5 / 0.75) + 1 + 0.5 / (0.75 * 0.5))


def test_a_target_may_be_a_mean_wait(written):
    # By Erlang C at 1 erlang, the mean wait is 1/3 with two servers and 1/22 with three.
    best = designopt.optimize(written("mean-wait.toml"))
    assert (best.best, best.mean_wait, best.waited) == pytest.approx((3, 1 / 22, 1 / 11))


def test_a_service_level_counts_those_answered_in_time(written):
    result = designopt.evaluate(written("mean-wait.toml", answer_within=1))
    assert result.service_level == pytest.approx(1 - math.exp(-1) / 3)


def test_a_deadline_may_be_on_the_response_with_the_oldest_served_first(written):
    # The response of this M/M/1 queue is exponential with a mean of 2.
    result = designopt.evaluate(written("oldest-first.toml"))
    assert result.goodput == pytest.approx(1 - math.exp(-4 / 2), rel=1e-4)


def test_a_response_is_given_by_the_jobs_present(written):
    found = designopt.evaluate(written("present.toml")).by_present
    assert [(each.present, *each.response) for each in found] == [(0, 1), (1, pytest.approx(2))]


def test_import_trace_finds_a_timer_a_branch_and_the_samples(folder):
    problem = designopt.import_trace(path="written/log.csv", min_share=0.1, encoding="utf-8")
    flush = {"name": "flush", "period": 10_000, "functions": [{"name": "write", "mean": 2000}]}
    query = [
        {"name": "parse", "service": {"law": "empirical", "values": [500, 600, 700, 800]}},
        {"name": "reply", "mean": 1000, "probability": 0.75},
        {"name": "refuse", "mean": 1000, "probability": 0.25, "after": "parse"},
    ]
    assert_holds(problem.to_dict(), {"time_unit": "us", "jobs": [flush, {"functions": query}]})


def test_import_takes_a_thread_and_names_jobs_by_an_argument(command):
    line = "import written/trace.json --thread 7 --job-by kind --min-share 0.1 --out mine.toml"
    assert command(line).status == 0
    functions = [{"name": "own time", "mean": 100}, {"name": "read", "mean": 300}]
    jobs = [{"name": name, "functions": functions} for name in ("get", "put")]
    assert_holds(designopt.load("mine.toml").to_dict(), {"jobs": jobs})


def test_a_dash_reads_standard_input(command, monkeypatch):
    content = Path("written/scenarios.toml").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert command("evaluate - --json").json()["objective"] == pytest.approx(4 / 3)


def test_points_may_be_dicts(written):
    points = [{"shift": "night", "rate": 0.1}, {"shift": "day", "rate": 1}]
    study = designopt.sweep(written("mean-wait.toml"), points=points, out="shifts", workers=1)
    assert [(row.shift, row.servers) for row in study.rows] == [("night", 2), ("day", 3)]


def test_the_benchmark_and_the_log_are_found_by_name():
    for name in [*BENCHMARK.split(), "gateway-log.tsv"]:
        assert designopt.example(name).is_file()
    assert designopt.example("benchmark").is_dir()
