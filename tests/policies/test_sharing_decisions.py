"""Defaults, sharp peaks, two stable states, and the search where there is no formula."""

import numpy as np
import pytest
from scipy.special import factorial

import designopt
from designopt.core.results.result import view_of
from tests.support import exponential, untimed

# Exponential in all but name, so that a simulation must find what the formulas know.
DISGUISED = {"law": "hyperexponential", "probs": [1], "means": [1]}
THRASHING = {"terminals": 200, "submit_rate": 0.0015, "overhead": 0.08, "span": 200}
SWAPPING = {"terminals": 25, "submit_rate": 0.05, "overhead": 0.05, "swap_cost": 0.02, "span": 25}


def sharing(**fields):
    return designopt.load({"kind": "processor-sharing", "work": exponential(1)} | fields)


def test_a_span_without_a_rate_is_the_machine_repair_queue():
    result = designopt.evaluate(
        sharing(terminals=5, submit_rate=0.4, work=exponential(0.4), span=1)
    )
    broken = np.arange(6)
    idle = 1 / (120 / factorial(5 - broken) * 0.16**broken).sum()
    assert result.throughput == pytest.approx((1 - idle) / 0.4)
    assert result.mean_response == pytest.approx(0.71287, abs=5e-6)


@pytest.mark.parametrize("method", ["exact", "approximate"])
def test_first_come_first_served_waits_for_each_job_found(method):
    problem = sharing(
        terminals=9, submit_rate=0.2, span=1, sizes=[0.5, 3], present=[4, 0], method=method
    )
    rows = designopt.evaluate(problem).by_present
    assert [row.present for row in rows] == [4, 0]
    assert np.array([row.response for row in rows]) == pytest.approx(np.array([[4.5, 7], [0.5, 3]]))


def test_response_given_company_for_two_terminals():
    # Against the job's work, the other comes at rate λ and goes at rate μ, and doubles the time.
    result = designopt.evaluate(sharing(terminals=2, submit_rate=3, span=2, present=[0, 1]))
    memory = -np.expm1(-4) / 4
    expected = [1.75 - 0.75 * memory, 1.75 + 0.25 * memory]
    assert [row.response[0] for row in result.by_present] == pytest.approx(expected)


def test_a_sharp_peak_in_capacity_is_found():
    capacity = [*range(1, 49), 45, 42, 39, 37]
    problem = sharing(terminals=200, submit_rate=0.36, capacity=capacity, interrupt_rates=[0])
    best = designopt.optimize(problem)
    assert (best.span, best.bounded_slowdown) == (48, pytest.approx(2.0656, abs=5e-5))
    assert best.baseline is None


def test_two_stable_states_are_explained():
    problem = sharing(**THRASHING)
    run = designopt.simulate(problem, jobs=20_000)
    assert run.mean_response < 3
    assert run.model.mean_response == pytest.approx(1863.9, abs=0.05)
    for result in (run, designopt.evaluate(problem)):
        assert "two stable states" in result.warnings[0]
    assert not designopt.evaluate(sharing(**THRASHING | {"span": 5})).warnings


def test_a_search_by_simulation_is_not_fooled_by_the_calm_state():
    best = designopt.optimize(
        sharing(**THRASHING, work=DISGUISED, interrupt_rates=[0]), jobs=20_000
    )
    truth = designopt.evaluate(sharing(**THRASHING | {"span": best.span}))
    assert truth.mean_response < 3
    assert best.gain > 0.99


def test_the_answer_is_compared_with_the_file():
    problem = sharing(**SWAPPING, interrupt_rates=[5])
    best = designopt.optimize(problem)
    # A design case of the reference file, with half its rates and twice its times.
    assert best.baseline.objective == pytest.approx(17.37134)
    assert best.gain == pytest.approx(1 - 9.767571 / 17.37134)
    assert view_of(best).facts[0][0] == "Your decision"


def test_a_search_by_simulation_finds_what_the_formula_does():
    found = designopt.optimize(sharing(**SWAPPING, work=DISGUISED), jobs=200_000)
    decision = {"span": found.span, "interrupt_rate": found.interrupt_rate}
    truth = designopt.evaluate(sharing(**SWAPPING | decision)).bounded_slowdown
    assert found.source == "simulated"
    assert truth < 1.01 * designopt.optimize(sharing(**SWAPPING)).bounded_slowdown
    assert abs(found.bounded_slowdown - truth) < 2 * found.ci95.bounded_slowdown
    assert view_of(found).charts()[0].series


def test_the_search_does_not_depend_on_the_workers():
    problem = sharing(terminals=4, submit_rate=0.3, work=1, interrupt_rates=[0, 2])
    one, two = (designopt.optimize(problem, jobs=20_000, workers=count) for count in (1, 2))
    assert untimed(one) == untimed(two)
    assert (one.span, one.interrupt_rate) == (1, 0)  # equal jobs gain nothing from sharing


def test_evaluate_simulates_where_there_is_no_formula():
    fields = SWAPPING | {"span": 3, "interrupt_rate": 1}
    run = designopt.evaluate(sharing(**fields, work=DISGUISED), jobs=100_000)
    exact = designopt.evaluate(sharing(**fields))
    assert (run.source, exact.source) == ("simulated", "exact")
    assert abs(run.throughput - exact.throughput) < 2 * run.ci95.throughput
