from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import designopt
from tests.support import assert_simulation_agrees, exponential, reference, seeds

TABLE = reference("time-critical")["table2"]
OPTIONS = [{"time": case["inputs"]["tau"], "success": case["inputs"]["p"]} for case in TABLE[:3]]
COLUMNS = {
    "exact": "modified_mg1",
    "self-thinning": "self_thinning",
    "busy-period": "approx2",
    "fluid": "fluid",
}


def station(**fields):
    base = {"kind": "service-options", "rate": 0.95, "deadline": exponential(1), "options": OPTIONS}
    return designopt.load(base | fields)


@pytest.mark.parametrize("method", COLUMNS)
@pytest.mark.parametrize("cases", [TABLE[:3], TABLE[3:]])
def test_table_2(cases, method):
    best = designopt.optimize(station(rate=cases[0]["inputs"]["lam"], method=method))
    assert best.choice == ("option3" if method == "fluid" else "option2")
    for row, case in zip(sorted(best.ranking, key=lambda row: row.name), cases, strict=True):
        assert row.success == pytest.approx(case["computed"][COLUMNS[method]], rel=1e-8)
        if COLUMNS[method] in case.get("published", {}):
            assert round(row.success, 2) == case["published"][COLUMNS[method]]


def test_the_best_option_changes_exactly_at_each_crossover():
    options = [*OPTIONS, {"time": 0.6, "success": 0.9, "attempts": 2}]
    crossovers = designopt.optimize(station(options=options, deadline=exponential(5))).crossovers
    assert [change.above for change in crossovers][-1] == "option3"
    assert len(crossovers) >= 2
    for change in crossovers:
        for factor, name in [(1 - 1e-6, change.below), (1 + 1e-6, change.above)]:
            problem = station(options=options, deadline=exponential(5), rate=change.rate * factor)
            assert designopt.optimize(problem).choice == name


def test_repeated_attempts():
    problem = station(options=[{"time": 0.5, "success": 0.4, "attempts": 3}], choice="option1")
    once_started = designopt.evaluate(problem).ranking[0].once_started
    assert once_started == pytest.approx((1 - 0.6**3) * np.exp(-0.5))
    assert_simulation_agrees(problem)


@given(seeds)
@settings(max_examples=25)
def test_the_budget_is_spent_as_well_as_enumeration_would(seed):
    rng = np.random.default_rng(seed)
    stations = [
        {
            "rate": rng.uniform(0.2, 4),
            "deadline": exponential(rng.uniform(0.5, 3)),
            "options": [
                {
                    "time": rng.uniform(0.1, 1),
                    "success": rng.random(),
                    "cost": rng.integers(1, 9) / 10,
                }
                for _ in range(3)
            ],
        }
        for _ in range(4)
    ]
    costs = np.array([[option["cost"] for option in s["options"]] for s in stations])
    budget = round(costs.min(axis=1).sum() + rng.integers(8) / 10, 1)
    gains = [
        [designopt.evaluate(station(**s, choice=f"option{k}")).throughput for k in (1, 2, 3)]
        for s in stations
    ]
    picks = [(range(4), pick) for pick in product(range(3), repeat=4)]
    most = max(np.array(gains)[pick].sum() for pick in picks if costs[pick].sum() < budget + 1e-9)
    best = designopt.optimize(
        designopt.load({"kind": "service-options", "stations": stations, "budget": budget})
    )
    assert best.throughput == pytest.approx(most, rel=1e-9)
    assert best.feasible


def test_stations_agree_with_simulation():
    assert_simulation_agrees(designopt.load(designopt.example("stations")))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"options": [{"time": 1, "success": 1.2}]}, "success: must be at most 1"),
        (
            {"options": [{"time": 1, "success": 1, "cost": 2}], "budget": 1},
            "budget: 1 buys nothing",
        ),
        ({"options": []}, "options: needs at least 1"),
        ({"choice": "optoin2"}, "did you mean 'option2'"),
        ({"rate": None}, "rate: is missing"),
        ({"rate": 0}, "rate: must be above 0"),
        ({"deadline": {"law": "uniform", "low": 2, "high": 1}}, "deadline.high: must be above"),
    ],
)
def test_bad_input(fields, message):
    with pytest.raises(designopt.ProblemError, match=message):
        designopt.optimize(station(**fields))
