"""The search by simulation, against formulas and cases worked by hand."""

import math
import pickle

import pytest

import designopt
from designopt.core.process.progress import watched_by
from designopt.core.results.result import view_of
from designopt.policies.by_simulation import SimulatedSearch
from designopt.policies.targets import Bound, Ladder
from designopt.policies.time_critical.allocation import verbs as allocation
from designopt.policies.time_critical.options import verbs as options

JOBS = 200_000
FIXED = {"law": "deterministic", "mean": 3}
UNIT = {"law": "exponential", "mean": 1}


def example(name, **changes):
    return designopt.load(designopt.example(name), set=changes)


def allocating(**fields):
    return designopt.load(
        {"kind": "allocation", "rate": 1, "deadline": FIXED, "work": UNIT} | fields
    )


@pytest.mark.parametrize("rate", [0.1, 1, 5])
def test_the_simulated_allocation_is_within_three_tenths_of_a_point(rate):
    problem = example("allocation", rate=rate)
    exact, found = designopt.optimize(problem), allocation.best_by_simulation(problem, 0, JOBS)
    truth = designopt.evaluate(found.problem).success
    assert truth > exact.success - 0.003
    assert found.success == pytest.approx(truth, abs=2 * found.ci95.success)
    assert found.as_good[0] <= exact.allocation <= found.as_good[1]
    assert (exact.source, found.source) == ("exact", "simulated")


def test_the_simulated_option_is_the_papers():
    problem = example("service-options")
    found = options.best_by_simulation(problem, 0, JOBS)
    assert found.choice == designopt.optimize(problem).choice


def test_stations_share_a_budget_under_any_deadline():
    # Nearly idle servers and a deadline of 3: "slow" is always late, and "sure" costs the budget.
    offer = [
        {"name": "quick", "time": 1, "success": 0.5},
        {"name": "sure", "time": 2, "success": 1, "cost": 1},
        {"name": "slow", "time": 4, "success": 1},
    ]
    stations = [
        {"name": name, "rate": rate, "deadline": FIXED, "options": offer}
        for name, rate in (("a", 0.001), ("b", 0.003))
    ]
    fields = {"stations": stations, "budget": 1, "choice": ["sure", "sure"]}
    problem = designopt.load({"kind": "service-options"} | fields)
    found = designopt.optimize(problem, jobs=20_000)
    assert found.choice == ("quick", "sure")
    assert found.success == pytest.approx(0.875, abs=0.015)
    assert not found.baseline.feasible
    assert "over the budget" in designopt.evaluate(problem, jobs=20_000).warnings[-1]


def test_fixed_work_gets_exactly_its_time():
    problem = allocating(work={"law": "deterministic", "mean": 0.7})
    assert designopt.optimize(problem, jobs=20_000).allocation == pytest.approx(0.7)


def test_work_that_is_always_late_never_succeeds():
    problem = allocating(work={"law": "uniform", "low": 4, "high": 5})
    assert designopt.optimize(problem, jobs=5_000).success == 0


def test_evaluate_simulates_where_there_is_no_formula():
    result = designopt.evaluate(allocating(rate=1e-4, allocation=2), jobs=50_000)
    assert result.source == "simulated"
    assert result.success == pytest.approx(1 - math.exp(-2), abs=2 * result.ci95.success)


def test_the_answer_is_the_same_on_any_number_of_workers_and_is_a_fresh_run():
    problem = allocating(allocation=2)
    one, three = (designopt.optimize(problem, jobs=20_000, workers=n) for n in (1, 3))
    assert one.to_dict() | {"seconds": 0} == three.to_dict() | {"seconds": 0}
    assert one.success == designopt.simulate(one.problem, jobs=20_000).success
    assert one.baseline.objective == designopt.simulate(problem, jobs=20_000).success
    view = view_of(pickle.loads(pickle.dumps(one)))
    assert "Your decision" in dict(view.facts)
    assert ("deadline", "deterministic (mean 3)") in view.tables[-1].rows


def test_the_gain_is_over_the_decision_in_the_file():
    # Table 1, λ = 1 and θ = 0.25: the Newton step has 0.637, and the best τ has 0.740.
    work = {"law": "frechet", "scale": math.sqrt(-math.log(0.9)), "shape": 3}
    problem = allocating(deadline={"law": "exponential", "mean": 4}, work=work, allocation=0.471)
    assert designopt.optimize(problem, jobs=1, workers=1).gain == pytest.approx(
        0.740 / 0.637 - 1, abs=0.003
    )


def test_ctrl_c_gives_the_best_so_far():
    def interrupt(activity, fraction, note):
        if activity.startswith("Searching") and fraction > 0.3:
            raise KeyboardInterrupt

    with watched_by(interrupt), pytest.raises(designopt.Interrupted) as caught:
        designopt.optimize(allocating(), jobs=20_000)
    assert caught.value.result.success > 0.3


@pytest.mark.parametrize("start", [1, 36, 37, 500])
def test_a_ladder_finds_the_boundary_from_either_side(start):
    assert Ladder(1, 100, True).boundary(lambda n: n >= 37, start) == 37
    assert 36.9 < Ladder(1e3, 1e-3).boundary(lambda x: x <= 37, start) <= 37
    assert Ladder(1, 30, True).boundary(lambda n: n >= 37, start) == 30


@pytest.mark.parametrize(("share", "is_reachable"), [(0.5, True), (0.99, False)])
def test_a_target_is_met_only_if_its_interval_is(share, is_reachable):
    problem = allocating(deadline={"law": "exponential", "mean": 4}, allocation=1.5)
    search = SimulatedSearch(
        problem, allocation.prepare, lambda rate: problem.deciding(rate=rate), jobs=50_000
    )
    found = search.cheapest_meeting(Bound("success", share), Ladder(10, 0.01), 1).result()
    assert found.feasible == is_reachable
    if is_reachable:
        assert found.success - found.ci95.success >= share
        assert share <= designopt.evaluate(found.problem).success < share + 0.02
