"""What every searcher, built in or a user's own, must do."""

import numpy as np
import pytest

import designopt
from designopt.core.options import keywords_of
from designopt.search.searchers import table
from designopt.search.searchers.searcher import find_searcher
from designopt.search.searchers.table import SEARCHERS
from tests.support import bundled, switch


def hill_climbing(search, *, width=8):
    while True:
        search.score(search.mutate(np.tile(search.best, (width, 1))))


EVERY = [*SEARCHERS, hill_climbing]
BUDGETS = {"optuna": 40, "cpsat": 15, "exhaustive": 50_000}


def jobs(**rules):
    """Seven functions with a fork. `rules` adds fields to the job or function of that name."""

    def function(name, mean, cost, **fields):
        return {"name": name, "mean": mean, "cost": cost, "scv": 0.5} | fields | rules.get(name, {})

    first = [function("a", 1, 1), function("b", 4, 3), function("c", 1, 5)]
    first.append(function("d", 2, 1, after="b", copies=2))
    second = [function("e", 3, 1), function("f", 1, 4), function("g", 5, 0.2)]
    return [
        {"name": "x", "load": 0.4, "functions": first} | rules.get("x", {}),
        {"name": "y", "load": 0.3, "functions": second} | rules.get("y", {}),
    ]


def run(problem, searcher, seed=0):
    budget = BUDGETS.get(searcher, 1500)
    return designopt.optimize(
        problem, searcher=searcher, seed=seed, evaluations=budget, verify=False
    )


@pytest.mark.parametrize("searcher", EVERY)
def test_valid_within_budget_repeatable_and_honestly_reported(searcher):
    problem = switch(jobs())
    result, again = run(problem, searcher, seed=3), run(problem, searcher, seed=3)
    fresh = designopt.evaluate(designopt.load(result.problem.to_dict()), solver="direct")
    assert fresh.feasible
    assert result.objective == pytest.approx(fresh.objective, rel=1e-10)
    assert 0 < result.evaluations <= BUDGETS.get(searcher, 1500)
    assert result.to_dict() | {"seconds": 0} == again.to_dict() | {"seconds": 0}
    assert result.trace.objective[-1] == pytest.approx(result.objective)
    assert (np.diff(result.trace.objective) < 0).all()
    assert (np.diff([0, *result.trace.evaluations, result.evaluations + 1]) > 0).all()
    assert result.gap == pytest.approx(result.objective / result.lower_bound - 1)


# The rules, the scheduler, and a check on priorities a to g that does not use the product's own.
LIMITS = {
    "levels": ({}, {"levels": 2}, lambda p, r: max(p) <= 2),
    "overhead": ({}, {"overhead": 0.8}, lambda p, r: r.load < 1),
    "max_tasks": ({"y": {"max_tasks": 1}}, {}, lambda p, r: p[4] == p[5] == p[6]),
    "pin": ({"g": {"pin": 2}, "c": {"pin": 30}}, {}, lambda p, r: (p[6], p[2]) == (2, 30)),
    "join": (
        {"g": {"join": "always"}, "b": {"join": "never"}},
        {},
        lambda p, r: p[5] == p[6] and r.tasks[0].functions == ("a",),
    ),
    "above": ({"g": {"above": ["x.a", "y.f"]}}, {}, lambda p, r: p[6] < min(p[0], p[5])),
    "limit": ({"g": {"limit": 30}}, {}, lambda p, r: r.feasible == (r.tasks[-1].sojourn <= 30)),
    "start_limit": (
        {"y": {"start_limit": 2.5}},
        {},
        lambda p, r: r.feasible == (r.jobs[1].start_delay <= 2.5),
    ),
}


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("searcher", EVERY)
def test_each_limit_is_honoured_or_refused_by_name(searcher, limit):
    rules, scheduler, holds = LIMITS[limit]
    problem = switch(jobs(**rules), **scheduler)
    if searcher == "strict":
        with pytest.raises(designopt.ProblemError, match=f"cannot honour {limit};"):
            run(problem, searcher)
        return
    result = run(problem, searcher)
    assert holds(result.priorities, result)
    if searcher in ("index", "cpsat", "optuna") and not result.feasible:
        assert "though one may exist" in result.warnings[0]  # they see too few designs
    else:
        assert result.feasible


@pytest.mark.parametrize("searcher", EVERY)
def test_a_problem_with_one_design_ends(searcher):
    result = run(switch([{"load": 0.5, "functions": [{"mean": 1}]}]), searcher)
    assert result.objective == pytest.approx(1.5)


@pytest.mark.parametrize("searcher", ["annealing", "tabu", "genetic"])
def test_local_searchers_come_close_and_beat_the_thesis(searcher):
    options = {"evaluations": 40_000, "verify": False}
    ours = designopt.optimize(bundled("martens-4"), searcher=searcher, **options)
    thesis = designopt.optimize(bundled("martens-4"), searcher="martens", **options)
    assert ours.objective < min(12216.43 * 1.001, thesis.objective)


def test_auto_is_the_same_on_any_number_of_workers():
    options = {"evaluations": 20_011, "verify": False}
    one, many = (designopt.optimize(bundled("martens-4"), workers=n, **options) for n in (1, 5))
    assert (one.trace, one.priorities, one.evaluations) == (many.trace, many.priorities, 20_011)


@pytest.mark.parametrize("sampler", ["tpe", "nsga2", "random"])
def test_optuna_scores_no_design_twice(sampler):
    problem = switch([{"load": 0.5, "functions": [{"mean": 1}, {"mean": 2}]}])
    result = designopt.optimize(problem, searcher="optuna", sampler=sampler, evaluations=100)
    assert result.evaluations == 1 + 3  # the start, and the three designs that exist


@pytest.mark.parametrize("cooling", ["geometric", "logistic"])
def test_martens_ends_where_the_published_runs_do(cooling):
    result = designopt.optimize(
        bundled("martens-1"), searcher="martens", cooling=cooling, temperatures=200, epoch=25
    )
    assert 2384.5 < result.objective < 2406  # Tables 4.3 to 4.11
    assert result.evaluations >= 200 * 2 * 25  # equilibrium takes at least two epochs


def test_an_invalid_design_scores_infinity_and_is_never_the_answer():
    def careless(search):
        assert search.score([1] * 7)[0] == np.inf

    problem = switch(jobs(a={"above": ["x.b"]}))
    assert designopt.optimize(problem, searcher=careless, verify=False).feasible


def test_a_setting_of_another_searcher_is_refused():
    with pytest.raises(designopt.ProblemError, match="tabu searcher has no option 'cooling'"):
        designopt.optimize(switch(jobs()), searcher="tabu", cooling="logistic")


@pytest.mark.parametrize(
    ("option", "mend"), [("worker", "did you mean 'workers'"), ("tenure", "it takes workers")]
)
def test_a_refusal_counts_workers_among_the_settings(option, mend):
    with pytest.raises(designopt.ProblemError, match=mend):
        designopt.optimize(switch(jobs()), **{option: 1})


def test_every_setting_keeps_its_flag_in_an_install_without_source(monkeypatch, tmp_path):
    described = table.descriptions()
    monkeypatch.setattr(table, "__file__", str(tmp_path / "table.pyc"))
    assert table.descriptions().keys() == described.keys()


@pytest.mark.parametrize("name", SEARCHERS)
def test_a_searcher_takes_the_settings_that_its_row_declares(name):
    assert keywords_of(find_searcher(name).run) == ("scorer", *SEARCHERS[name])
