"""The bundled benchmark, and what `compare` knows of it."""

import json
import shutil

import pytest

import designopt
from designopt.files.examples import benchmark
from designopt.studies.compare.benchmark import fingerprint, records, with_benchmark
from tests.support import cli

NAME = "cooperative-40"


def best_known(problem, out, **options):
    """After one evaluation, which is far from the best."""
    options = {"searchers": "tabu", "evaluations": 1, "seeds": 1, "workers": 1} | options
    (best,) = designopt.compare(problem, out=out, **options).best_known.values()
    return best


@pytest.mark.parametrize("name", benchmark())
def test_a_stored_design_keeps_the_rules_and_has_its_objective(name):
    problem, record = designopt.load(designopt.example(name)), records()[name]
    assert name.endswith(f"-{len(list(problem.functions()))}")
    assert record["fingerprint"] == fingerprint(problem, problem.scheduler.theta)
    solved = problem.with_priorities(record["priorities"])
    if record["source"] == "simulated":
        result = designopt.evaluate(solved, seed=1)
        assert result.objective == pytest.approx(record["objective"], abs=3 * result.ci95.objective)
    else:
        result = designopt.evaluate(solved)
        assert result.objective == pytest.approx(record["objective"])
        assert result.feasible
        # A start that broke a rule would be repaired.
        start = designopt.optimize(solved, searcher="tabu", evaluations=1, verify=False)
        assert start.objective == pytest.approx(record["objective"])
    assert record["lower_bound"] <= record["objective"]


def test_the_stored_best_serves_a_name_and_a_copy(tmp_path):
    copy = shutil.copy(designopt.example(NAME), tmp_path / "mine.toml")
    assert best_known(NAME, tmp_path / "name") == records()[NAME]["objective"]
    assert best_known(copy, tmp_path / "copy") == records()[NAME]["objective"]
    assert best_known(NAME, tmp_path / "name", best_known={NAME: 5}) == 5


@pytest.mark.parametrize("change", [{"scheduler.overhead": 0.21}, {"scheduler.theta": "martens"}])
def test_a_changed_problem_has_no_stored_best(change, tmp_path):
    assert best_known(NAME, tmp_path, set=change) > 1.05 * records()[NAME]["objective"]


def test_one_name_stands_for_all_and_a_users_file_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "benchmark").mkdir()  # such as a study's folder
    (tmp_path / NAME).touch()
    for everything in ("benchmark", designopt.example("benchmark")):
        assert [path.stem for path in with_benchmark([everything])] == list(records())
    assert list(with_benchmark([NAME])) == [NAME]


def test_the_commands_take_the_names(tmp_path):
    assert NAME not in cli("examples").stdout
    assert NAME in cli("examples", "benchmark").stdout
    assert cli("examples", NAME).stdout == designopt.example(NAME).read_text()
    flags = "--searchers=tabu", "--evaluations=5", "--seeds=1", "--workers=1", "--json"
    run = cli("compare", NAME, *flags, "--out", tmp_path, "--report", tmp_path / "page.html")
    assert json.loads(run.stdout)["best_known"] == {NAME: records()[NAME]["objective"]}


def test_tabu_finds_the_right_valley_with_few_levels(tmp_path):
    result = designopt.compare("levels-80", out=tmp_path, searchers="tabu", seeds=3, workers=1)
    assert result.summary[0].median_gap < 0.002
