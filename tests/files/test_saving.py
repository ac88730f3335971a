import pytest

import designopt
from designopt.files.examples import bundled


@pytest.mark.parametrize("name", bundled())
def test_a_saved_problem_loads_unchanged(tmp_path, name):
    problem = designopt.load(designopt.example(name))
    designopt.save(problem, tmp_path / "copy.toml")
    assert designopt.load(tmp_path / "copy.toml").to_dict() == problem.to_dict()


def test_saving_like_a_file_changes_only_what_differs(tmp_path):
    original = designopt.example("call-processor")
    changed = designopt.load(original, set={"jobs.call.bill.priority": 3, "scheduler.levels": 5})
    designopt.save(changed, tmp_path / "new.toml", like=original)
    expected = original.read_text().replace("priority = 4", "priority = 3")
    assert (tmp_path / "new.toml").read_text() == expected.replace("levels = 4", "levels = 5")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "mine.toml"
    path.write_text("precious")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(designopt.ProblemError, match="no space left"):
        designopt.save(designopt.load(designopt.example("martens-1")), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_inline_jobs_and_new_names_survive(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("jobs = [{ rate = 0.1, functions = [{ mean = 1 }, { mean = 2 }] }]")
    problem = designopt.load(path, set={"jobs.1.name": "cpu1", "jobs.1.f1.above": ["cpu1.f2"]})
    designopt.save(problem, path, like=path)
    assert designopt.load(path).to_dict() == problem.to_dict()
