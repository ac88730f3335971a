import csv
import json
import math

import numpy as np
import pytest

import designopt
from designopt.studies.compare import statistics
from designopt.studies.compare.standings import Standings
from tests.support import bundled, cli


def compare(out, **options):
    usual = {"evaluations": 1500, "workers": 1}
    return designopt.compare(bundled("martens-4", levels=4), out=out, **usual | options)


def test_holm_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_perfect_order_by_hand():
    noise = np.linspace(0, 0.01, 8)[None]
    found = statistics.tests({"a": noise, "b": 1 + 2 * noise, "c": np.full((1, 8), np.inf)})
    assert found["mean_ranks"] == {"a": 1, "b": 2, "c": 3}
    assert found["friedman_p"] == pytest.approx(math.exp(-8))  # χ² = 16 on two degrees of freedom
    assert found["pairs"][0] == {
        "first": "a",
        "second": "b",
        "p": 2 / 2**8,
        "p_holm": 6 / 2**8,
        "a12": 1,
        "better": "a",
    }


@pytest.mark.parametrize(
    ("differences", "p"),
    [
        ([1, 1, 1, 1, 0], 2 / 2**4),  # of all patterns of signs, only ++++ and ---- are as extreme
        (
            [1, 1, 2, 3, 4, -1],
            2 * 4 / 2**6,
        ),  # negative ranks sum to 0 in one way, and to 2 in three
        ([1] * 12 + [-1] * 4, math.erfc(2 / math.sqrt(2))),  # all tie: z = (12 - 4) / √16
    ],
)
def test_wilcoxon_with_ties_by_hand(differences, p):
    gaps = np.array([differences], float)
    assert statistics.tests({"a": gaps, "b": 0 * gaps})["pairs"][0]["p"] == pytest.approx(p)


def test_identical_results_are_not_separated():
    found = statistics.tests(dict.fromkeys("abc", np.zeros((2, 5))))
    assert found["friedman_p"] == 1
    assert [(pair["better"], pair["a12"]) for pair in found["pairs"]] == [(None, 0.5)] * 3


def test_success_rate_and_expected_evaluations_by_hand():
    def run(seed, *steps):
        trace = dict(zip(("evaluations", "objective"), zip(*steps, strict=True), strict=True))
        fields = {
            "problem": "p",
            "searcher": "s",
            "seed": seed,
            "status": "ok",
            "feasible": True,
            "proof": None,
        }
        return fields | {
            "objective": steps[-1][1],
            "lower_bound": 80,
            "evaluations": 100,
            "trace": trace,
        }

    runs = [run(0, (1, 150), (20, 100.5), (70, 100)), run(1, (40, 101)), run(2, (5, 110))]
    (summary,) = Standings(runs, {"evaluations": 100}, 0.01, {}).values()["summary"]
    assert summary["success_rate"] == pytest.approx(2 / 3)
    assert summary["expected_evaluations"] == (20 + 40 + 100) / 2
    assert (summary["median_gap"], summary["median_gap_to_bound"]) == pytest.approx((0.01, 21 / 80))


def test_a_clear_winner_is_named_and_the_files_written(tmp_path):
    result = compare(tmp_path, searchers="tabu,martens")
    assert "tabu beats every other" in repr(result)
    names = {path.name for path in tmp_path.iterdir()}
    assert names >= {"results.csv", "summary.csv", "pairs.csv", "ecdf.png", "convergence-1.png"}
    with (tmp_path / "traces.csv").open(newline="") as file:
        last = {
            (row["searcher"], int(row["seed"])): float(row["objective"])
            for row in csv.DictReader(file)
        }
    assert last == pytest.approx({(row.searcher, row.seed): row.objective for row in result.rows})


def test_too_few_seeds_cannot_separate_anyone(tmp_path):
    assert "cannot separate it from martens" in repr(
        compare(tmp_path, searchers="tabu,martens", seeds=3)
    )


def test_unequal_budgets_and_failures_are_not_ranked(tmp_path):
    def quitter(search):
        search.score(search.starts(5))

    def broken(search):
        raise KeyError("oops")

    result = compare(
        tmp_path,
        searchers=["tabu", ("genetic", {"population": 9}), quitter, broken, "strict"],
        seeds=2,
    )
    assert set(result.mean_ranks) == {"tabu", "genetic(population=9)"}
    assert "6 evaluations of 1500" in result.unranked["quitter"]
    assert "KeyError: 'oops'" in result.unranked["broken"]
    assert "cannot honour levels" in result.unranked["strict"]
    json.dumps(result.to_dict(), allow_nan=False)


def test_equal_seconds(tmp_path):
    result = compare(tmp_path, searchers="annealing,tabu", evaluations=None, seconds=0.02, seeds=1)
    assert all(row.seconds >= 0.02 for row in result.rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seconds": 1}, "one budget"),
        ({"searchers": "tabu(evaluations=5)"}, "for all alike"),
        ({"searchers": "tabu(tenur=5)"}, "did you mean 'tenure'"),
        ({"searchers": "tabu,tabu"}, "two are called tabu"),
        ({"best_known": {"other": 1}}, "unknown problem 'other'"),
    ],
)
def test_bad_input(tmp_path, options, message):
    with pytest.raises(designopt.ProblemError, match=message):
        compare(tmp_path, **options)


def test_the_command_takes_a_users_searcher_and_notices_an_edit(tmp_path):
    source = (
        "def climb(search):\n    while True:\n        search.score(search.mutate(search.best))\n"
    )
    (tmp_path / "mine.py").write_text(source)
    flags = [
        "--searchers=mine.py:climb,tabu",
        "--evaluations=50",
        "--seeds=2",
        "--out=race",
        "--json",
    ]
    run = cli("compare", designopt.example("martens-1"), *flags, cwd=tmp_path)
    assert set(json.loads(run.stdout)["mean_ranks"]) == {"climb", "tabu"}
    (tmp_path / "mine.py").write_text(source.replace("search.best", "search.starts(1)"))
    run = cli("compare", designopt.example("martens-1"), *flags, cwd=tmp_path)
    assert (run.returncode, "different inputs (searchers)" in run.stderr) == (2, True)


def test_closures_over_other_values_are_other_searchers(tmp_path):
    def sampling(count):
        return lambda search: search.score(search.starts(count))

    compare(tmp_path, searchers=sampling(1), seeds=1)
    with pytest.raises(designopt.ProblemError, match="different inputs"):
        compare(tmp_path, searchers=sampling(5), seeds=1)
