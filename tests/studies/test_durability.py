"""Nothing is lost to kills, torn records, dead workers or a second process."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest

import designopt
from tests.support import COMMAND, ROOT

PROBLEM = designopt.example("martens-1")
posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def sweep(out, levels="1:3", **options):
    usual = {"evaluations": 300, "workers": 1}
    return designopt.sweep(PROBLEM, vary={"scheduler.levels": levels}, out=out, **usual | options)


def timeless(result):
    return [dict(row, seconds=0) for row in result.rows]


def snapshot(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def test_a_wider_grid_and_more_seeds_reuse_what_is_there(tmp_path):
    first, wider = sweep(tmp_path), sweep(tmp_path, [4, 2.0, 1], seeds=2)
    assert (first.reused, wider.reused, wider.runs) == (0, 2, 6)
    assert wider.rows[2].seconds == first.rows[1].seconds
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format"], manifest["seeds"]) == (3, [0, 1])
    assert manifest["versions"][0]["designopt"] == designopt.__version__


def test_half_written_and_garbled_records_are_run_again(tmp_path):
    whole = sweep(tmp_path)
    first, _, third = (tmp_path / "runs.jsonl").read_bytes().splitlines(keepends=True)
    (tmp_path / "runs.jsonl").write_bytes(first + b"\0\xff[\n" + third[:40])
    mended = sweep(tmp_path)
    assert (mended.reused, sweep(tmp_path).reused) == (1, 3)
    assert timeless(mended) == timeless(whole)


@pytest.mark.parametrize(
    "change", [{"set": {"jobs.job1.load": 0.7}}, {"evaluations": 301}, {"searcher": "tabu"}]
)
def test_a_folder_from_other_inputs_is_refused_untouched(tmp_path, change):
    sweep(tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(designopt.ProblemError, match="different inputs"):
        sweep(tmp_path, **change)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("results.csv", "mine", "no study"),
        ("manifest.json", "[", "damaged"),
        ("manifest.json", '{"format": 99}', "newer"),
    ],
)
def test_somebody_elses_folder_is_refused_untouched(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    before = snapshot(tmp_path)
    with pytest.raises(designopt.ProblemError, match=message):
        sweep(tmp_path)
    assert snapshot(tmp_path) == before


def test_a_folder_of_format_1_still_opens(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "study-format-1", tmp_path / "study")
    assert sweep(tmp_path / "study").reused == 3
    assert json.loads((tmp_path / "study" / "manifest.json").read_text())["format"] == 1


@contextmanager
def running_study(folder):
    """The command in a process group of its own, once it has stored a run."""
    flags = [
        "--vary=scheduler.levels=4:5",
        "--seeds=15",
        "--evaluations=60000",
        "--workers=2",
        f"--out={folder}",
    ]
    with subprocess.Popen(
        [*COMMAND, "sweep", str(PROBLEM), *flags],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            journal = folder / "runs.jsonl"
            while process.poll() is None and not (journal.exists() and journal.stat().st_size):
                time.sleep(0.005)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@posix
def test_a_study_in_progress_is_refused_and_after_sigkill_is_finished(tmp_path):
    options = {"levels": "4:5", "seeds": 15, "evaluations": 60_000}
    with running_study(tmp_path) as process:
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(designopt.ProblemError, match="in use"):
            sweep(tmp_path, **options)
        process.kill()
        process.wait()
        stored = (tmp_path / "runs.jsonl").read_bytes().count(b"\n")
        resumed = sweep(tmp_path, **options)
    assert 0 < resumed.reused == stored < resumed.runs
    assert not resumed.failed


@posix
def test_workers_end_when_the_command_is_killed(tmp_path):
    with running_study(tmp_path) as process:
        process.kill()
        process.communicate(timeout=60)  # the pipe stays open while any child lives
    assert process.returncode == -signal.SIGKILL


@posix
def test_ctrl_c_stops_a_study_without_a_traceback(tmp_path):
    with running_study(tmp_path) as process:
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "the same command does the rest" in errors
    assert "Traceback" not in errors


def deadly_on_three_levels():
    def deadly(search):  # a closure, so that it is sent to the workers whole
        if search.levels == 3:
            os._exit(1)

    return deadly


def test_a_run_that_kills_its_worker_costs_only_itself(tmp_path):
    result = sweep(tmp_path, "2:4", searcher=deadly_on_three_levels(), workers=2)
    assert [row.status for row in result.rows] == ["ok", "crashed", "ok"]
    assert "worker died" in result.rows[1].message
