"""The advice for a damaged manifest works, and never passes one study's runs off as another's."""

import json
import shutil

import pytest

import designopt
from tests.studies.test_durability import PROBLEM, sweep
from tests.support import ROOT


def ask_for_rescue(folder):
    for path in folder.glob("manifest*"):
        path.unlink()
    (folder / "rescue").touch()


def format_of(folder):
    return json.loads((folder / "manifest.json").read_text())["format"]


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(ROOT / "tests" / "data" / "study-format-1", tmp_path / "old")


@pytest.mark.parametrize("damage", [None, b"", b"\xff\0", b"[]", b'{"format": "2"}'])
def test_the_backup_restores_a_manifest(tmp_path, damage):
    sweep(tmp_path)
    (tmp_path / "manifest.json").unlink()
    if damage is not None:
        (tmp_path / "manifest.json").write_bytes(damage)
    with pytest.raises(designopt.ProblemError, match=r"the 3 runs.*copy manifest\.backup\.json"):
        sweep(tmp_path)
    shutil.copy(tmp_path / "manifest.backup.json", tmp_path / "manifest.json")
    assert sweep(tmp_path).reused == 3


def test_a_folder_of_format_1_is_rescued_as_format_1(old):
    (old / "manifest.json").write_text('{"form')
    with pytest.raises(designopt.ProblemError, match=r"damaged.*empty file named `rescue`"):
        sweep(old)
    (old / "rescue").touch()
    rescued = sweep(old, "1:4")
    assert (rescued.reused, format_of(old), sweep(old, "1:4").reused) == (3, 1, 4)
    assert any("Rescued 3 runs" in warning for warning in rescued.warnings)
    assert (old / "manifest.damaged.json").read_text() == '{"form'


def test_a_journal_alone_keeps_its_format_and_its_failures_are_tried_again(tmp_path):
    sweep(tmp_path, "0:2")
    ask_for_rescue(tmp_path)
    assert (sweep(tmp_path, "0:2").reused, format_of(tmp_path)) == (2, 3)


@pytest.mark.parametrize(
    "change",
    [
        {"set": {"jobs.job1.load": 0.7}},
        {"set": {"scheduler.theta": "refined"}},
        {"evaluations": 301},
        {"verb": "evaluate", "evaluations": None},
        {"levels": [5]},
    ],
)
def test_another_command_cannot_claim_the_runs(old, change):
    ask_for_rescue(old)
    journal = (old / "runs.jsonl").read_bytes()
    with pytest.raises(designopt.ProblemError, match="cannot be rescued"):
        sweep(old, **change)
    assert (old / "runs.jsonl").read_bytes() == journal
    assert sweep(old).reused == 3


def test_every_searcher_of_a_comparison_is_checked(tmp_path):
    options = {"out": tmp_path, "seeds": 2, "evaluations": 200, "workers": 1}
    designopt.compare(PROBLEM, searchers="tabu,annealing", **options)
    ask_for_rescue(tmp_path)
    with pytest.raises(designopt.ProblemError, match=r"leaves out .* 'annealing'"):
        designopt.compare(PROBLEM, searchers="tabu,genetic", **options)
    assert designopt.compare(PROBLEM, searchers="tabu,annealing", **options).reused == 4
