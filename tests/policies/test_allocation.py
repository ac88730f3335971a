import numpy as np
import pytest
from hypothesis import given, strategies

import designopt
from tests.support import assert_simulation_agrees, exponential, reference

REFERENCE = reference("time-critical")
# (row, column, 0 at τ₀ or 1 at τ₁) of the entries that the paper has wrong.
MISPRINTS = {
    (0, "bound", 0),
    (0, "approx", 0),
    (3, "approx", 1),
    (4, "approx", 0),
    (5, "approx", 1),
}


def allocation(rate=1, deadline=exponential(4), work=1, **fields):  # noqa: B008
    return designopt.load(
        {"kind": "allocation", "rate": rate, "deadline": deadline, "work": work} | fields
    )


def from_inputs(inputs, **fields):
    work = {
        "law": "frechet",
        "shape": inputs["beta"],
        "scale": inputs["alpha"],
        "success": inputs["p"],
    }
    return allocation(inputs["lam"], exponential(1 / inputs["theta"]), work, **fields)


@pytest.mark.parametrize("row", range(6))
def test_table_1(row):
    case = REFERENCE["table1"][row]
    best = designopt.optimize(from_inputs(case["inputs"]))
    assert best.allocation == pytest.approx(case["computed"]["tau_opt_exact"], rel=1e-6)
    assert best.success == pytest.approx(case["computed"]["exact_opt"], rel=1e-9)
    assert max(best.curve.success) == pytest.approx(best.success)
    for step, paper in enumerate([best.tau0, best.tau1]):
        thinned = from_inputs(case["inputs"], allocation=paper.allocation, method="self-thinning")
        ours = {
            "tau": paper.allocation,
            "bound": paper.lower_bound,
            "approx": designopt.evaluate(thinned).success,
        }
        for column, value in ours.items():
            assert value == pytest.approx(case["computed"][column][step], rel=1e-6)
            if (row, column, step) not in MISPRINTS:
                assert round(value, 2) == case["published"][column][step]
        assert paper.success == pytest.approx(case["computed"]["exact"][step], rel=1e-6)
        assert paper.success == pytest.approx(case["published"]["simulated"][step], abs=0.014)


@pytest.mark.parametrize("case", [c for c in REFERENCE["stress"] if c["kind"] == "allocation"])
def test_where_the_newton_step_fails(case):
    best, expected = designopt.optimize(from_inputs(case["inputs"])), case["computed"]
    assert best.tau1.allocation == pytest.approx(expected["tau1"], rel=1e-6)
    assert best.allocation == pytest.approx(expected["tau_opt_exact"], rel=1e-6)
    assert best.success == pytest.approx(expected["exact_opt"], rel=1e-9)


@pytest.mark.parametrize("case", REFERENCE["stress"][:3])
def test_start_probability_at_extremes(case):
    inputs, expected = case["inputs"], case["computed"]
    for method, key in [
        ("exact", "exact"),
        ("self-thinning", "approx1"),
        ("busy-period", "approx2"),
    ]:
        problem = allocation(
            inputs["lam"], exponential(1 / inputs["theta"]), allocation=1, method=method
        )
        started = designopt.evaluate(problem).started
        assert started == pytest.approx(expected[key], rel=1e-8)
        if method == "exact":
            assert 1 - started == pytest.approx(expected["one_minus_exact"], rel=1e-6)


@given(strategies.floats(-2, 2), strategies.floats(-3, 3), strategies.sampled_from([1e-9, 1, 1e9]))
def test_the_approximations_lie_below_the_exact_value_in_any_unit(log_load, log_patience, unit):
    def started(method, unit):
        deadline = exponential(10**log_patience * unit)
        return designopt.evaluate(
            allocation(10**log_load / unit, deadline, allocation=unit, method=method)
        ).started

    first, second, exact = (started(m, unit) for m in ("self-thinning", "busy-period", "exact"))
    assert (
        0
        < first
        <= second * (1 + 1e-12)
        <= exact * (1 + 2e-12)
        <= min(1, 10**-log_load) * (1 + 3e-12)
    )
    assert exact == pytest.approx(started("exact", 1))


WORKS = [
    0.7,
    exponential(0.5),
    {"law": "uniform", "low": 0.2, "high": 0.6},
    {"law": "lomax", "shape": 0.5, "scale": 0.1},
    {"law": "frechet", "shape": 3, "scale": 0.3, "success": 0.8},
    {"law": "hyperexponential", "probs": [0.5, 0.5], "means": [0.01, 3]},
    {"law": "empirical", "values": np.random.default_rng(1).lognormal(-1, 1, 300).tolist()},
]


@pytest.mark.parametrize("work", WORKS)
def test_the_optimum_beats_a_grid_and_holds_in_simulation(work):
    best = designopt.optimize(allocation(2, work=work))
    grid = [*np.geomspace(0.01, 5, 60), *getattr(best.problem.work, "values", ())]
    others = [
        designopt.evaluate(allocation(2, work=work, allocation=time)).success for time in grid
    ]
    assert best.success >= max(others) * (1 - 1e-12)
    assert_simulation_agrees(best.problem)


def test_the_fluid_model_rises_from_empty_to_its_fixed_point():
    problem = allocation(0.95, exponential(1), allocation=0.5, method="fluid", horizon=20)
    path = designopt.evaluate(problem).fluid
    assert path.present[-1] == pytest.approx(REFERENCE["table2"][0]["computed"]["fluid_level"])
    early = designopt.evaluate(designopt.load(problem, set={"horizon": 1e-4})).fluid
    assert early.present[-1] == pytest.approx(0.95e-4, rel=1e-3)


def test_another_deadline_law_has_no_formula_but_can_be_simulated():
    problem = allocation(deadline=0, work=0, allocation=1)  # Erlang's loss system, at load 1
    assert designopt.evaluate(problem, jobs=1000).source == "simulated"
    assert designopt.simulate(problem).started == pytest.approx(0.5, abs=0.002)


def test_a_missing_decision_points_to_optimize():
    with pytest.raises(designopt.ProblemError, match=r"allocation: is missing.*optimize"):
        designopt.evaluate(allocation())


def test_no_newton_step_is_taken_across_a_jump():
    work = {"law": "deterministic", "mean": 0.7, "mass_at_infinity": 0.2}
    best = designopt.optimize(allocation(work=work))
    assert (best.allocation, best.tau1) == (0.7, None)
