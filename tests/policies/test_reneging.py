import numpy as np
import pytest
from hypothesis import given, strategies

import designopt
from tests.support import cli, exponential, law_from, reference, scaled

REFERENCE = reference("reneging")
UNIT = 0.125


def problem_of(case, unit=UNIT, **fields):
    model, shape, limit = case.get("model", "wait_fixed"), case.get("k"), case.get("T", 1)
    service = law_from(case["service"]) if "service" in case else exponential(1)
    if shape == "deterministic" or model.endswith("deterministic"):
        service = 1
    elif shape:
        service = {"law": "gamma", "shape": shape, "mean": 1}
    patience = exponential(limit) if model in ("wait_exponential", "hold_exponential") else limit
    data = {
        "kind": "reneging",
        "rate": case.get("r", 1) / unit,
        "servers": case.get("c", 1),
        "service": scaled(service, unit),
        "patience": scaled(law_from(case["patience"]) if "patience" in case else patience, unit),
        "limit_on": {"hold": "hold", "restricted": "admission"}.get(model.split("_")[0], "wait"),
    }
    return designopt.load(data | fields)


@pytest.mark.parametrize("group", ["cases", "general_patience", "general_service", "stress"])
def test_shares_served_and_lost(group):
    for case in REFERENCE[group]:
        result = designopt.evaluate(problem_of(case))
        expected = case["computed"]["p_s"], case["computed"]["p_l"]
        assert (result.served, result.lost) == pytest.approx(expected, rel=1e-6, abs=0), case
        assert not result.warnings, case


@pytest.mark.parametrize("case", REFERENCE["design"])
def test_design_questions(case):
    vary, key = {
        "fewest_servers": ("servers", "c"),
        "largest_load": ("rate", "r"),
        "smallest_limit": ("patience", "T"),
    }[case["question"]]
    share = {"served": case["target_p_s"]} if "target_p_s" in case else {"lost": case["target_p_l"]}
    result, expected = (
        designopt.optimize(problem_of(case, target={"vary": vary} | share)),
        case["computed"],
    )
    if expected[key] is None:
        assert not result.feasible
        assert result.served == pytest.approx(
            expected.get("p_s_supremum") or 1 - expected["p_l_infimum"]
        )
        assert "stays below" in result.warnings[0]
        return
    assert result.best == pytest.approx(
        expected[key] * {"c": 1, "r": 1 / UNIT, "T": UNIT}[key], rel=1e-6
    )
    assert designopt.evaluate(designopt.load(result.problem.to_dict())).feasible
    if key == "c":
        assert result.neighbours[1].served == pytest.approx(expected["p_s_one_fewer"])


@pytest.mark.parametrize("case", REFERENCE["two_moment_loss"])
def test_two_moment_loss(case):
    for method, key in [("two-moment", "p_l_approx"), ("exact", "p_l_exact")]:
        assert designopt.evaluate(problem_of(case, method=method)).lost == pytest.approx(
            case["computed"][key], rel=1e-6
        )


@pytest.mark.parametrize("case", REFERENCE["two_moment_buffer"])
def test_two_moment_buffer(case):
    fields = {"limit_on": "admission", "target": {"vary": "patience", "lost": case["target_p_l"]}}
    for method, key, digits in [("two-moment", "T_approx", 1e-6), ("exact", "T_exact", 5e-5)]:
        best = designopt.optimize(problem_of(case, method=method, **fields))
        assert best.patience / UNIT == pytest.approx(case["computed"][key], rel=digits)


def test_boots_tijms_reproduces_the_fixed_wait_limit_below_full_load():
    cases = [
        c for c in REFERENCE["cases"] if c["model"].startswith("wait_fixed") and c["r"] < c["c"]
    ]
    assert len(cases) > 10
    for case in cases:
        lost = designopt.evaluate(problem_of(case, method="boots-tijms")).lost
        assert lost == pytest.approx(case["computed"]["p_l"], rel=1e-6)


@pytest.mark.parametrize("limit_on", ["wait", "hold", "admission"])
@pytest.mark.parametrize(("rate", "limit"), [(0.5, 150), (1, 40), (3, 1e4)])
def test_the_grid_keeps_the_digits_of_tiny_losses(limit_on, rate, limit):
    disguised = {"law": "hyperexponential", "probs": [1], "means": [UNIT]}
    closed, grid = (
        designopt.evaluate(problem_of({"r": rate, "T": limit}, limit_on=limit_on, **fields))
        for fields in ({}, {"service": disguised})
    )
    assert grid.lost == pytest.approx(closed.lost, rel=1e-6, abs=0)


MODELS = ["wait_fixed", "wait_exponential", "hold_fixed", "hold_exponential"]
SAMPLES = {"type": "empirical", "values": [0.2, 0.5, 0.5, 1.1, 2.7]}
SIMULATED = [{"model": model, "r": 4.5, "c": 4, "T": 1.5} for model in MODELS] + [
    {"model": "wait_fixed", "r": 4.5, "c": 4, "T": 0, "k": 3},
    {"r": 5, "c": 4, "patience": SAMPLES},
    {"r": 5, "c": 4, "patience": {"type": "frechet", "shape": 1, "scale": 1, "success": 0.7}},
    *(
        {"model": model, "r": 1.2, "T": 2.5} | service
        for model in ("wait", "hold", "restricted")
        for service in ({}, {"k": "deterministic"}, {"k": 0.5}, {"service": SAMPLES})
    ),
]


@pytest.mark.parametrize("case", SIMULATED)
def test_agrees_with_simulation(case):
    result = designopt.simulate(problem_of(case), jobs=300_000)
    assert result.model.served is not None
    for key, predicted in result.model.items():
        if predicted is not None:
            assert abs(getattr(result, key) - predicted) <= 2 * result.ci95[key] + 1e-12, key


@given(
    strategies.sampled_from(MODELS),
    strategies.sampled_from([1, 3, 720, 10_000]),
    strategies.floats(-2, 1),
    strategies.floats(-6, 4),
    strategies.sampled_from([1e-12, 7, 1e12]),
)
def test_service_rises_with_servers_and_patience_and_falls_with_load(
    model, servers, log_load, log_limit, unit
):
    case = {"model": model, "c": servers, "r": servers * 10**log_load, "T": 10**log_limit}

    def lost(unit=1, **changes):
        return designopt.evaluate(problem_of(case | changes, unit)).lost

    assert 0 <= lost() <= 1
    assert lost(unit) == pytest.approx(lost(), rel=1e-6, abs=1e-300)
    easier = [lost(c=servers + 1), lost(T=1.5 * case["T"]), lost(r=0.9 * case["r"])]
    assert max(easier) <= lost() * (1 + 1e-7) + 1e-300
    assert 1 - lost(T=1e9) == pytest.approx(min(1, 10**-log_load), rel=1e-4)


def test_an_unreachable_target_exits_with_3():
    run = cli("optimize", designopt.example("reneging"), "--set", "limit_on=hold")
    assert run.returncode == 3
    assert "stays below 0.333333" in run.stderr


def test_several_servers_with_general_service_are_simulated():
    result = designopt.evaluate(problem_of({"r": 3, "c": 4, "k": 2}), jobs=50_000)
    assert (result.source, result.formula) == ("simulated", None)
    assert np.isclose(result.served + result.lost, 1)
    assert result.occupancy == pytest.approx(0.75 * result.served, abs=2 * result.ci95.occupancy)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"target": {"served": 1, "vary": "servers"}}, "served: must be below 1"),
        ({"target": {"served": 0.9, "vary": "staff"}}, "vary: must be 'servers'"),
        ({"service": 0}, "service: must have a finite mean above 0"),
        ({"servers": 0}, "servers: must be at least 1"),
        ({"patience": exponential(1) | {"mass_at_infinity": 1}}, "never give up overload"),
    ],
)
def test_bad_input(fields, message):
    with pytest.raises(designopt.ProblemError, match=message):
        designopt.evaluate(problem_of({"r": 2}, **fields))


@pytest.mark.parametrize("vary", ["servers", "rate"])
def test_a_search_goes_on_past_loads_that_its_formula_cannot_take(vary):
    case, target = {"r": 10, "c": 10, "T": 2}, {"served": 0.99, "vary": vary}
    exact, approximate = (
        designopt.optimize(problem_of(case, method=m, target=target))
        for m in ("exact", "boots-tijms")
    )
    assert approximate.best == pytest.approx(exact.best)


def test_the_smallest_buffer_can_lie_below_a_drop_in_the_share_served():
    case = {"model": "restricted", "r": 3, "service": {"type": "empirical", "values": [1, 1, 1, 2]}}
    assert (
        designopt.optimize(problem_of(case, target={"served": 0.316, "vary": "patience"})).best
        < 2 * UNIT
    )


def test_customers_who_never_wait_cap_the_share_served():
    patience, target = exponential(1) | {"mass_at_zero": 0.5}, {"served": 0.95, "vary": "patience"}
    # The server is busy with chance r/(1 + r/2), and half of those who find it so leave.
    assert designopt.optimize(
        problem_of({"r": 0.9}, patience=patience, target=target)
    ).lost == pytest.approx(0.45 / 1.45)
