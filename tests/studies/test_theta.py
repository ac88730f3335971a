"""The folders and the figures under "martens" and "refined" come from release 0.1.0."""

import json
import shutil

import pytest

import designopt
from tests.support import ROOT

LOADS = [0.3, 0.4, 0.5]
MARTENS, REFINED = [44.168830, 60.984029, 97.050948], [44.144396, 60.720952, 95.149075]


def old_folder(tmp_path, study):
    folder = shutil.copytree(ROOT / "tests" / "data" / "theta-format-1" / study, tmp_path / study)
    return folder, json.loads((folder / "manifest.json").read_text())["inputs"]


def sweep(problem, out, vary=None, **options):
    vary = vary or {"jobs.a.load": LOADS}
    return designopt.sweep(problem, vary=vary, out=out, verb="evaluate", workers=1, **options)


def objectives(result):
    return pytest.approx([row.objective for row in result.rows])


def test_an_old_sweep_widens_under_its_own_theta_and_says_so(tmp_path):
    folder, inputs = old_folder(tmp_path, "sweep")
    for reused in (2, 3):
        result = sweep(inputs["problem"], folder)
        assert (result.reused, objectives(result)) == (reused, MARTENS)
        assert any('begun with theta = "martens"' in line for line in result.warnings)
    assert designopt.evaluate(result.problem).objective == pytest.approx(MARTENS[1])


def test_naming_the_folders_theta_resumes_it_and_naming_the_other_is_refused(tmp_path):
    folder, inputs = old_folder(tmp_path, "sweep")
    assert sweep(inputs["problem"], folder, set={"scheduler.theta": "martens"}).reused == 2
    with pytest.raises(designopt.ProblemError, match="different inputs"):
        sweep(inputs["problem"], folder, set={"scheduler.theta": "refined"})


def test_a_varied_scheduler_keeps_the_folders_theta_unless_it_names_one(tmp_path):
    folder, inputs = old_folder(tmp_path, "sweep")
    result = sweep(inputs["problem"], folder, {"scheduler": [{"levels": 9}, {"theta": "refined"}]})
    assert objectives(result) == [MARTENS[1], REFINED[1]]


def test_a_rescued_folder_keeps_its_theta(tmp_path):
    folder, inputs = old_folder(tmp_path, "sweep")
    (folder / "manifest.json").write_text("{")
    (folder / "rescue").touch()
    result = sweep(inputs["problem"], folder)
    assert (result.reused, objectives(result)) == (2, MARTENS)


def test_a_new_folder_records_the_default(tmp_path):
    problem = old_folder(tmp_path, "sweep")[1]["problem"]
    result = sweep(problem, tmp_path / "new")
    assert objectives(result) == REFINED
    assert (
        json.loads((tmp_path / "new" / "manifest.json").read_text())["default_theta"] == "refined"
    )
    assert sweep(problem, tmp_path / "new", set={"scheduler.theta": "refined"}).reused == 3


def test_an_old_comparison_takes_more_seeds_searchers_and_problems(tmp_path):
    folder, inputs = old_folder(tmp_path, "compare")
    old = inputs["problems"]["p"]
    options = {"searchers": "tabu,annealing", "seeds": 2, "evaluations": 300, "workers": 1}
    result = designopt.compare([old, old | {"name": "q"}], out=folder, **options)
    assert result.reused == 1
    # The optimum is 48.82197 under "refined".
    assert dict(result.best_known) == pytest.approx({"p": 48.780027, "q": 48.780027})
    assert any('begun with theta = "martens"' in line for line in result.warnings)
    other = old | {"name": "r", "scheduler": {"theta": "refined"}}
    mixed = designopt.compare([old, other], out=folder, **options)
    assert any("differ in theta" in line for line in mixed.warnings)
