"""The command as a user runs it."""

import json
import os
import signal
import subprocess
import sys

import pytest

import designopt
from tests.support import COMMAND, cli

CALLS = designopt.example("call-processor")


def test_version():
    assert cli("--version").stdout == f"designopt {designopt.__version__}\n"


def test_help_does_not_load_the_numerical_libraries():
    script = "import sys, designopt.cli; print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_an_example_is_optimised_written_and_evaluated(tmp_path):
    mine, best = tmp_path / "mine.toml", tmp_path / "best.toml"
    assert "call-processor" in cli("examples").stdout
    mine.write_text(cli("examples", "call-processor").stdout)
    run = cli(
        "optimize", mine, "--set=scheduler.levels=3", "--evaluations=5000", "--out", best, "--json"
    )
    found = json.loads(run.stdout)
    again = json.loads(cli("evaluate", best, "--json").stdout)
    assert max(found["priorities"]) == 3
    assert again == designopt.evaluate(designopt.load(best)).to_dict()
    assert again["objective"] == found["objective"]


def test_the_table_shows_users_text_as_text():
    run = cli("evaluate", CALLS, "--set", 'jobs.call.name="[bold]x\\u001b[2J"')
    assert "[bold]x\\x1b[2J" in run.stdout
    assert "detect, dial tone" in run.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "jobs.call.load=0.95"], "call-processor.toml: jobs: the load is 1.17"),
        (["--set", "levels"], "write KEY=VALUE"),
        (["--searcher", "anealing"], "did you mean 'annealing'"),
        (["--seconds", "nan"], "seconds: must be a finite number above 0"),
        (["--out", "no/such/folder/x.toml"], "folder does not exist"),
    ],
)
def test_bad_input_gives_status_2_and_one_line(flags, message):
    run = cli("optimize", CALLS, *flags)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert message in run.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_prints_the_best_so_far():
    with subprocess.Popen(
        [*COMMAND, "optimize", str(CALLS), "--seconds", "600", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        shown = b""
        while b"Searching" not in shown and process.poll() is None:  # the progress bar
            shown += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=60)
    assert process.returncode == 130
    assert json.loads(output)["gain"] > 0


def test_none_is_a_value_where_a_field_has_it():
    run = cli("evaluate", CALLS, "--set", "scheduler.preemption=none", "--json")
    cooperative = designopt.load(CALLS, set={"scheduler.preemption": "none"})
    assert json.loads(run.stdout)["objective"] == designopt.evaluate(cooperative).objective
