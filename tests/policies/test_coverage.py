"""Intervals where events are rare or clustered, and what is said where none can be given."""

import math
import re

import pytest
from scipy.stats import poisson

import designopt
from designopt.core.results.result import view_of
from experiments.policy_coverage import HARD, STALLS, coverage, lomax, reneging, sharing, timeout
from tests.support import exponential

UNIT = exponential(1)


def simulate(fields, **options):
    return designopt.simulate(designopt.load(fields), **options)


def advised_jobs(result):
    return [int(jobs) for jobs in re.findall(r"--jobs (\d+)", " ".join(result.warnings))]


@pytest.mark.parametrize(
    "case",
    [
        "Rare waits: 20 servers, 10 erlangs",
        "Load 0.9, in a short run",
        "Rare stalls",
        "Rare discards and lateness, FCFS",
        "A rare type with a high reward",
    ],
)
def test_nine_intervals_in_ten_hold_the_formulas_value(case):
    for key, found in coverage(*HARD[case], seeds=40).items():
        assert found.given == 40, key
        assert found.missed <= 4, key


def test_a_run_that_saw_no_wait_still_covers_erlang_c():
    blocked = poisson.pmf(25, 10) / poisson.cdf(25, 10)
    waited = blocked / (1 - 0.4 * (1 - blocked))
    result = simulate(reneging(10, 25, UNIT, "never"), jobs=2000)
    assert result.waited == result.mean_wait == 0
    assert waited < result.ci95.waited < 0.01
    assert waited / 15 < result.ci95.mean_wait < 0.01


def test_a_stall_that_was_never_seen_keeps_a_target_from_being_met():
    # One job in 50,000 blocks the servers, which nearly always keep up, for 3,000 service times.
    service = {"law": "empirical", "values": [1] * 49_999 + [3000]}
    fields = reneging(1.2, 2, service, 20, target={"lost": 0.002, "vary": "servers"})
    short = designopt.evaluate(designopt.load(fields), jobs=5000, seed=1)
    assert short.lost == 0
    assert not short.feasible
    assert dict(view_of(short).facts)["Target"].endswith("not shown to be met")
    assert simulate(fields, jobs=2_000_000).lost > 0.002


def test_too_short_a_run_names_one_that_gives_intervals():
    fields = reneging(0.95, 1, UNIT, "never")
    short = simulate(fields, jobs=2000)
    assert short.ci95.mean_wait is None
    (jobs,) = advised_jobs(short)
    long = simulate(fields, jobs=jobs)
    assert not long.warnings
    assert long.mean_wait == pytest.approx(19, abs=long.ci95.mean_wait)


def test_a_percentile_beyond_what_the_run_can_bound_has_no_interval():
    fields = timeout(0.9, UNIT, 50, "never", order="fcfs")
    short = simulate(fields, jobs=20_000)
    assert short.ci95.wait_p99 is None
    long = simulate(fields, jobs=advised_jobs(short)[0])
    assert long.wait_p99 == pytest.approx(10 * math.log(90), abs=long.ci95.wait_p99)


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        (timeout(2, UNIT, 5, "never", order="fcfs"), "wait_p50"),
        (reneging(2, 1, UNIT, UNIT | {"mass_at_infinity": 0.6}), "mean_wait"),
        (sharing(5, 0.05, lomax(1.5), span=1), "variance"),
    ],
)
def test_a_measure_without_bound_has_no_interval(fields, key):
    result = simulate(fields, jobs=20_000)
    assert result.ci95[key] in (None, (None,))
    assert "No run can give an interval" in result.warnings[-1]


@pytest.mark.parametrize(
    ("verb", "fields", "options"),
    [
        (designopt.simulate, timeout(1, UNIT, 5, "never"), {}),
        (designopt.simulate, reneging(1, 2, STALLS, 5), {"precision": 1e-7}),
        (designopt.simulate, sharing(200, 0.0015, UNIT, overhead=0.08), {}),
        (designopt.evaluate, reneging(1, 9, 1, 5, target={"lost": 1e-15, "vary": "rate"}), {}),
        (designopt.optimize, timeout(2, 1, 5, 1, servers=2, order="fcfs"), {"workers": 1}),
    ],
)
def test_nobody_is_told_to_run_over_a_billion_jobs(verb, fields, options):
    result = verb(designopt.load(fields), jobs=2000, **options)
    assert "over a billion jobs" in " ".join(result.warnings)
    assert max(advised_jobs(result), default=0) <= 1e9
