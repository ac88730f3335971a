"""Where the command writes, and what it says when there is no room."""

import os
import subprocess
import sys

import pytest

import designopt
from tests.support import COMMAND, cli

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses links, limits and /dev/full")
CALLS = designopt.example("call-processor")


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["--version"],
        ["examples", "reneging"],
        ["evaluate", designopt.example("allocation"), "--json"],
    ],
)
def test_a_full_standard_output_gives_one_line(arguments):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    run = subprocess.run(
        ["sh", "-c", '"$@" > /dev/full', "sh", *COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=buffered,
    )
    assert run.stderr == "Error: the output cannot be written: no space left on device; make room\n"
    assert run.returncode == 2


@pytest.mark.parametrize("room", [100, 2000])
def test_a_workbook_with_no_room_gives_one_line(tmp_path, room):
    import resource

    run = cli(
        *("optimize", CALLS, "--searcher=index", "--no-verify", "--out", tmp_path / "best.xlsx"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert "Traceback" not in run.stderr
    assert "cannot be written" in run.stderr.splitlines()[-1]
    assert (run.returncode, list(tmp_path.iterdir())) == (2, [])


@pytest.mark.parametrize("target", ["times.csv", "mine.toml"])
def test_a_report_never_replaces_an_input(tmp_path, target):
    (tmp_path / "times.csv").write_text("1\n2\n3\n")
    (tmp_path / "mine.toml").write_text(
        '[[jobs]]\nrate = 0.1\nfunctions = [{service = {law = "empirical", file = "times.csv"}}]'
    )
    (report := tmp_path / "report.html").symlink_to(target)
    before = report.read_text()
    run = cli("optimize", tmp_path / "mine.toml", "--report", report)
    assert (run.returncode, report.read_text()) == (2, before)
    assert "choose another name" in run.stderr
