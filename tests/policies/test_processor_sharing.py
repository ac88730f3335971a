import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.special import roots_laguerre

import designopt
from tests.support import assert_simulation_agrees, exponential, reference

REFERENCE = reference("processor-sharing")
UNIT = 40


def problem_of(inputs, unit=UNIT, **fields):
    data = {
        "kind": "processor-sharing",
        "terminals": inputs["N"],
        "submit_rate": inputs["lam"] / unit,
        "work": exponential(unit / inputs["mu"]),
        "swap_cost": inputs.get("swap_cost", 0) * unit,
        "sizes": [inputs.get("t", 1) * unit],
        "slowdown_floor": inputs.get("t0", 0.05) * unit,
        "span": inputs.get("c", inputs["N"]),
        "interrupt_rate": inputs.get("nu", 0) / unit,
    }
    if "r" in inputs:
        data["capacity"] = [(1 - 0.5**j) / (1 + 0.05 * (j - 1)) for j in range(1, inputs["N"] + 1)]
    else:
        data["overhead"] = inputs.get("overhead", 0)
    return designopt.load(data | fields)


def evaluated(inputs, **fields):
    return designopt.evaluate(problem_of(inputs, **fields))


@pytest.mark.parametrize("case", REFERENCE["section5"] + REFERENCE["stress"][:4])
def test_normal_and_heavy_traffic_approximations(case):
    normal = evaluated(case["inputs"], method="normal").asymptote
    ours = {"xi": normal.gain, "sigma2": normal.gain_variance / UNIT}
    ours |= {"alpha": normal.slowdown, "beta2": normal.response_variance / UNIT}
    if "xi_diffusion" in case["computed"]:
        heavy = evaluated(case["inputs"], method="heavy-traffic").asymptote
        ours |= {"xi_diffusion": heavy.gain, "sigma2_diffusion": heavy.gain_variance / UNIT}
    for key, value in ours.items():
        assert value == pytest.approx(case["computed"][key], rel=1e-6, abs=0)
        if (printed := case.get("published", {}).get(key)) not in (None, 0.0011):  # a misprint
            assert float(f"{value:.{3 if printed > 1 else 2}g}") == printed


@pytest.mark.parametrize("case", REFERENCE["table1"])
@pytest.mark.parametrize(("method", "key"), [("exact", "exact"), ("approximate", "approx")])
def test_table_1(case, method, key):
    inputs = case["inputs"]
    ours = [
        evaluated(inputs | {"c": span}, method=method).response[0] / UNIT for span in inputs["c"]
    ]
    assert ours == pytest.approx(case["computed"][key], rel=1e-8)
    for span, value, printed in zip(inputs["c"], ours, case["published"][key], strict=False):
        assert round(value, 2) == printed or (span, printed) == (5, 3.14)  # a misprint


@pytest.mark.parametrize("case", REFERENCE["span_checks"] + REFERENCE["stress"][4:])
def test_limited_span(case):
    exact, expected = evaluated(case["inputs"]), case["computed"]
    assert exact.response[0] / UNIT == pytest.approx(expected["exact"], rel=1e-6)
    assert exact.mean_response / UNIT == pytest.approx(expected["overall_mean"], rel=1e-6)
    if "approx" not in expected:
        return
    approximate = evaluated(case["inputs"], method="approximate")
    assert approximate.response[0] / UNIT == pytest.approx(expected["approx"], rel=1e-6)
    assert bool(approximate.warnings) == (abs(expected["approx"] / expected["exact"] - 1) > 0.1)


@pytest.mark.parametrize("case", REFERENCE["response_moments"])
def test_moments_under_full_sharing(case):
    exact, expected = evaluated(case["inputs"]), case["computed"]
    assert exact.response[0] / UNIT == pytest.approx(expected["mean"], rel=1e-8)
    assert exact.variance[0] / UNIT**2 == pytest.approx(expected["variance"], rel=1e-6)
    normal = evaluated(case["inputs"], method="normal")
    assert normal.variance[0] / UNIT**2 == pytest.approx(expected["variance_asymptotic"], rel=1e-6)
    assert bool(normal.warnings) == (expected["variance_asymptotic"] > 1.1 * expected["variance"])


@pytest.mark.parametrize("case", REFERENCE["design"])
def test_best_span_and_rate(case):
    inputs, expected = case["inputs"], case["computed"]
    best = designopt.optimize(
        problem_of(inputs, interrupt_rates=[nu / UNIT for nu in inputs["nu_grid"]])
    )
    assert (best.span, best.interrupt_rate * UNIT) == pytest.approx(
        (expected["best_c"], expected["best_nu"])
    )
    ours = best.bounded_slowdown, best.fcfs_slowdown, best.curve.bounded_slowdown[-1]
    keys = "objective", "objective_fcfs", "objective_full_sharing"
    assert ours == pytest.approx([expected[key] for key in keys], rel=1e-6)
    free = designopt.optimize(problem_of(inputs))
    assert free.bounded_slowdown <= best.bounded_slowdown * (1 + 1e-12)
    assert bool(free.warnings) == (expected["best_nu"] == 100)


@given(
    strategies.integers(1, 8),
    strategies.integers(1, 9),
    strategies.sampled_from([0, 0.3, 2]),
    strategies.floats(0.01, 0.3),
)
@settings(max_examples=25)
def test_responses_averaged_over_work_obey_littles_law(terminals, span, interrupt_rate, rate):
    sizes, weights = roots_laguerre(60)
    inputs = {
        "N": terminals,
        "lam": rate,
        "mu": 1,
        "c": span,
        "nu": interrupt_rate,
        "overhead": 0.1,
        "swap_cost": 0.05,
    }
    result = evaluated(inputs, unit=1, sizes=sizes.tolist())
    assert weights @ result.response == pytest.approx(result.mean_response, rel=1e-4)
    assert (np.diff(result.response) > 0).all()


def test_many_free_interruptions_imitate_full_sharing():
    inputs = {"N": 10, "lam": 0.1, "mu": 1}
    assert evaluated(inputs | {"c": 1, "nu": 1e6}).response == pytest.approx(
        evaluated(inputs).response, rel=1e-5
    )


def test_one_terminal_has_no_variance():
    result = evaluated({"N": 1, "lam": 1, "mu": 1, "t": 3})
    assert (result.response, result.variance) == ((3 * UNIT,), (0,))


BASE = {"N": 12, "lam": 0.1, "mu": 1, "overhead": 0.03}


def test_full_sharing_agrees_with_simulation():
    assert_simulation_agrees(problem_of(BASE, unit=1, sizes=[15, 0.2, 2]))


@pytest.mark.parametrize(
    "fields",
    [
        {"span": 3, "interrupt_rate": 2, "swap_cost": 0.05},
        {"span": 1},
        {"work": {"law": "uniform", "low": 0, "high": 2}},
    ],
)
def test_means_agree_with_simulation(fields):
    result = designopt.simulate(problem_of(BASE, unit=1, sizes=[0.2, 4], **fields), jobs=300_000)
    for key in ("response", "mean_response", "bounded_slowdown"):
        error = np.abs(np.subtract(getattr(result, key), result.model[key]))
        assert np.all(error < 2 * np.array(result.ci95[key]))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"present": [12]}, "must be below `terminals`"),
        ({"present": [1], "work": 1}, "needs exponential"),
        ({"span": 2, "method": "normal"}, "applies to full sharing"),
        ({"method": "heavy-traffic"}, "saturated processor without overhead"),
        ({"capacity": [1]}, "keep one of them"),
        ({"terminals": 10**6}, "must be at most 2000"),
    ],
)
def test_bad_input(fields, message):
    with pytest.raises(designopt.ProblemError, match=message):
        evaluated(BASE, **fields)


def test_the_response_to_huge_jobs_stays_in_proportion():
    sizes = np.array([1e5, 1e9, 1e15])
    slowdowns = (
        evaluated(BASE, unit=1, span=2, interrupt_rate=1, sizes=sizes.tolist()).response / sizes
    )
    assert slowdowns == pytest.approx(slowdowns[0], rel=1e-4)
