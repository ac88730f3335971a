"""Deadlines on the response, FCFS, wait percentiles, long time-outs and the simulated search."""

import math

import numpy as np
import pytest

import designopt
from designopt.core.results.result import view_of
from designopt.policies.lcfs_timeout.ballot import split_at, starts_by
from tests.support import assert_simulation_agrees, exponential

SLOW_API = {"rate": 10, "servers": 4, "service": exponential(0.5), "deadline": 1}
# No formula recognises it, so it is simulated, and the exponential's formulas give the truth.
DISGUISED = {"law": "hyperexponential", "probs": [1], "means": [0.5]}


def queue(**fields):
    defaults = {"kind": "lcfs-timeout", "rate": 0.9, "service": exponential(1), "deadline": 8}
    return designopt.load(defaults | fields)


@pytest.mark.parametrize(
    ("fields", "goodput"),  # from an independent simulation, good to about 0.001
    [
        (SLOW_API | {"timeout": 0.3}, 0.5996),
        (SLOW_API | {"timeout": 0.3, "order": "fcfs"}, 0.5992),
        ({"timeout": 6, "order": "fcfs"}, 0.898),
    ],
)
def test_goodput_with_a_deadline_on_the_response(fields, goodput):
    result = designopt.evaluate(queue(deadline_on="response", **fields))
    assert result.goodput == pytest.approx(goodput, abs=0.001)
    assert result.goodput + result.discarded + result.late == pytest.approx(1)


@pytest.mark.parametrize(
    ("deadline", "goodput"),
    [
        (8, 1 - math.exp(-0.8)),
        ({"law": "uniform", "low": 7.999, "high": 8.001}, 1 - math.exp(-0.8)),
        (exponential(10), 0.5),
        (exponential(0.1), 0.1 / 10.1),
        (exponential(10) | {"mass_at_infinity": 0.2}, 0.6),
        ({"law": "empirical", "values": [8], "mass_at_infinity": 0.5}, 1 - math.exp(-0.8) / 2),
    ],
)
def test_the_response_of_a_plain_queue_is_exponential(deadline, goodput):
    problem = queue(order="fcfs", timeout="never", deadline_on="response", deadline=deadline)
    assert designopt.evaluate(problem).goodput == pytest.approx(goodput, abs=1e-4)


@pytest.mark.parametrize(
    "fields",
    [
        {"order": "fcfs", "rate": 1},
        {"order": "fcfs", "rate": 5, "servers": 3, "deadline": exponential(2)},
        {"deadline_on": "response", "service": 1, "deadline": 2},
        {"deadline_on": "response", "service": 1, "deadline": exponential(3)},
        {
            "deadline_on": "response",
            "service": exponential(1) | {"mass_at_zero": 0.3},
            "deadline": exponential(3) | {"mass_at_zero": 0.2},
        },
    ],
)
def test_fates_and_wait_percentiles_agree_with_simulation(fields):
    assert_simulation_agrees(queue(timeout=2.5, **fields))


def test_wait_percentiles_of_a_plain_queue():
    result = designopt.simulate(queue(rate=0.4, order="fcfs", timeout="never"), jobs=200_000)
    assert result.wait_p50 == result.ci95.wait_p50 == 0
    for key, beyond in [("wait_p90", 0.1), ("wait_p99", 0.01)]:
        truth = math.log(0.4 / beyond) / 0.6  # P(W > t) = ρ e^(−(μ − λ)t)
        assert result.model[key] == pytest.approx(truth)
        assert abs(getattr(result, key) - truth) < 2 * result.ci95[key] < 0.1 * truth


@pytest.mark.parametrize("order", ["lcfs", "fcfs"])
def test_no_timeout_beats_the_best(order):
    fields = SLOW_API | {"deadline_on": "response", "order": order}
    best = designopt.optimize(queue(timeout=1, **fields), jobs=100)
    scan = [designopt.evaluate(queue(timeout=t, **fields)).goodput for t in np.linspace(0, 1, 41)]
    assert max(scan) <= best.goodput < max(scan) + 1e-4
    assert best.gain == pytest.approx(best.goodput / scan[-1] - 1)


def test_the_headline_names_the_better_order_first():
    def headline(**fields):
        return view_of(designopt.optimize(queue(**fields), jobs=100)).headline

    assert headline(deadline=20).startswith('FCFS is better: order = "fcfs" with T0 = 20 has')
    assert headline(deadline=20, order="fcfs") == "Best time-out T0 = 20: goodput 0.98632"
    assert headline(deadline=exponential(5)).startswith("Best time-out")  # a concave law
    assert headline(deadline=exponential(5), order="fcfs").startswith("LCFS is better")


def test_a_deadline_that_no_response_can_meet():
    with pytest.raises(designopt.ProblemError, match="shorter than every service time"):
        designopt.evaluate(queue(service=2, deadline=1, deadline_on="response", timeout=1))


@pytest.mark.parametrize("timeout", [0, 1e-9, 1e4, 1e25, "never"])
@pytest.mark.parametrize("rate", [1e-6, 1, 1000])
def test_fcfs_at_the_extremes(rate, timeout):
    result = designopt.evaluate(queue(order="fcfs", rate=rate, timeout=timeout))
    assert result.goodput + result.discarded + result.late == pytest.approx(1)
    assert max(1 - 1 / rate, 0) - 1e-12 <= result.discarded <= rate / (1 + rate) + 1e-12


def test_discards_fall_with_a_long_timeout_under_a_heavy_tail():
    service = queue(service={"law": "lomax", "shape": 2.1, "scale": 1.1}).service
    times = (2047, 2049, 21_900, 22_100, 1e6)
    waits_on = [split_at(1, service, time).waits_on for time in times]
    assert (np.diff(waits_on) < 0).all()
    assert waits_on[2] == pytest.approx(0.0085, abs=1e-4)  # by a lattice of 32,768 steps


@pytest.mark.parametrize("load", [0.5, 0.98, 1, 1.02, 3])
def test_inversion_agrees_with_the_ballot_sums(load):
    service = queue(service={"law": "gamma", "shape": 0.2, "mean": 1}).service
    assert starts_by(load, service, 3000) == pytest.approx(
        split_at(load, service, 3000).starts, abs=1e-6
    )


@pytest.mark.parametrize("order", ["lcfs", "fcfs"])
def test_the_simulated_search_comes_within_three_tenths_of_a_point(order):
    fields = SLOW_API | {"deadline_on": "response", "order": order}
    found = designopt.optimize(queue(**fields | {"service": DISGUISED}), jobs=100_000)
    assert found.source == "simulated"
    truth = designopt.evaluate(queue(timeout=found.timeout, **fields)).goodput
    assert truth > designopt.optimize(queue(**fields), jobs=100).goodput - 0.003
    assert abs(found.goodput - truth) < 2 * found.ci95.goodput
