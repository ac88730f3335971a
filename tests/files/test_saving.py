import os

import pytest

import designopt
from designopt.files.examples import bundled
from tests.support import switch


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


RUSSIAN = """\
# замер на плате Б
[[jobs]]
name = "вызов"
rate = 0.1
functions = [{ name = "приём", mean = 1 }]
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("codec", "mark", "given"),
    [
        ("cp1251", "", "cp1251"),
        ("cp1251", "", None),  # even a wrong guess gives the same bytes back
        ("koi8-r", "", "koi8-r"),
        ("utf-8", "", None),
        ("utf-8", "\ufeff", "cp1251"),
        ("utf-16-be", "\ufeff", None),
        ("utf-16-le", "\ufeff", "utf-16"),
        ("utf-16-le", "", None),
        ("utf-32-le", "\ufeff", None),
    ],
)
def test_the_encoding_is_kept(tmp_path, codec, mark, given, line_end):
    path, text = tmp_path / "mine.toml", mark + RUSSIAN.replace("\n", line_end)
    path.write_bytes(text.encode(codec))
    problem = designopt.load(path, set={"jobs.1.rate": 0.2}, encoding=given)
    designopt.save(problem, path, like=path, encoding=given)
    assert path.read_bytes() == text.replace("0.1", "0.2").encode(codec)


@pytest.mark.parametrize(("target", "name"), [("mine.toml", "通話"), ("copy.toml", "звонок")])
def test_what_a_code_page_would_garble_reads_with_or_without_it(tmp_path, target, name):
    (path := tmp_path / "mine.toml").write_bytes(RUSSIAN.encode("koi8-r"))
    problem = designopt.load(path, set={"jobs.1.name": name}, encoding="koi8-r")
    designopt.save(problem, tmp_path / target, like=path, encoding="koi8-r")
    assert designopt.load(tmp_path / target) == problem
    assert designopt.load(tmp_path / target, encoding="koi8-r") == problem


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
@pytest.mark.parametrize("overrides", [{}, {"jobs.1.f1.service": 2}])
def test_samples_are_never_written_over(tmp_path, link, overrides):
    (target := tmp_path / "times.csv").write_text("1\n2\n3\n")
    (path := tmp_path / "mine.toml").write_text(
        '[[jobs]]\nrate = 0.1\nfunctions = [{service = {law = "empirical", file = "times.csv"}}]'
    )
    if link:
        link(target, target := tmp_path / "alias.csv")
    with pytest.raises(designopt.ProblemError, match="a file that the problem reads"):
        designopt.save(
            designopt.load(path, set=overrides), target, like=path if overrides else None
        )
    assert target.read_text() == "1\n2\n3\n"


def test_a_read_only_file_is_not_replaced(tmp_path):
    (path := tmp_path / "mine.toml").write_text("precious")
    path.chmod(0o444)
    with pytest.raises(designopt.ProblemError, match="is read-only"):
        designopt.save(designopt.load(designopt.example("martens-1")), path)
    assert path.read_text() == "precious"


@pytest.mark.skipif(os.name != "posix", reason="makes a named pipe")
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(path := tmp_path / "pipe.toml")
    with pytest.raises(designopt.ProblemError, match="a device or a pipe"):
        designopt.save(designopt.load(designopt.example("martens-1")), path)


@pytest.mark.parametrize("suffix", [".toml", ".csv", ".tsv", ".xlsx"])
def test_priorities_of_zero_and_below_survive(tmp_path, suffix):
    functions = [{"mean": 1, "priority": priority} for priority in (-2, 0, 3)]
    problem = switch([{"rate": 0.1, "functions": functions}], most_urgent=-2, least_urgent=3)
    designopt.save(problem, path := tmp_path / f"mine{suffix}")
    assert designopt.load(path) == problem
    changed = designopt.load(path, set={"jobs.1.f1.priority": 0, "jobs.1.f2.priority": -1})
    designopt.save(changed, path, like=path)
    assert [f.priority for f in designopt.load(path).jobs[0].functions] == [0, -1, 3]
