"""Scripts written against the command line of 0.1."""

import subprocess
import sys
from pathlib import Path

import pytest

import designopt
from tests.release.released import EXAMPLE_11

SETTINGS = {
    "auto": {"workers": 1},
    "annealing": {
        "cooling": "logistic",
        "chains": 2,
        "first_temperature": 0.01,
        "last_temperature": 1e-5,
    },
    "tabu": {"tenure": 3, "neighbours": 5},
    "genetic": {"population": 6},
    "optuna": {"sampler": "random"},
    "martens": {
        "cooling": "geometric",
        "temperatures": 5,
        "epoch": 5,
        "priority_num": 3,
        "group_num": 2,
        "final_delta": 0.5,
        "epsilon": 0.2,
    },
    "cpsat": {},
    "index": {},
    "strict": {},
    "exhaustive": {},
}
# An M/D/1 queue at a load of 0.5, whose mean sojourn is 1.5.
ONE_QUEUE = "written/cp1251.csv --encoding cp1251"
COMMON = f"{ONE_QUEUE} --set jobs.1.1.cost=2 --report report.html --json"


@pytest.mark.parametrize(
    ("searcher", "settings"),
    [*SETTINGS.items(), ("optuna", {"sampler": "tpe"}), ("optuna", {"sampler": "nsga2"})],
)
def test_a_searcher_takes_its_settings_as_flags_and_as_arguments(searcher, settings, command):
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in settings.items())
    line = f"optimize written/gateway.csv --searcher {searcher} --seed 2 --evaluations 20"
    printed = command(f"{line} {flags} --json").json()
    problem = designopt.load("written/gateway.csv")
    result = designopt.optimize(problem, searcher=searcher, seed=2, evaluations=20, **settings)
    assert (printed["searcher"], printed["seed"]) == (searcher, 2)
    assert printed["priorities"] == list(result.priorities)
    assert printed["objective"] == result.objective >= result.lower_bound


@pytest.mark.parametrize("reference", ["written/mine.py:climb", "mine:climb"])
def test_a_searcher_of_ones_own_is_named_by_file_or_module(reference, command, monkeypatch):
    monkeypatch.syspath_prepend("written")
    line = f"optimize written/gateway.csv --searcher {reference} --evaluations 20 --json"
    assert command(line).json()["searcher"] == "climb"


@pytest.mark.parametrize(
    "line",
    [
        "evaluate --solver direct",
        "optimize --seconds 60 --verify --out best.toml",
        "optimize --no-verify",
        "simulate --jobs 100000 --precision 0.01 --seed 3",
    ],
)
def test_the_flags_of_a_verb(line, command):
    assert command(f"{line} {COMMON}").json()["objective"] == pytest.approx(3, rel=0.02)
    assert "приём" in Path("report.html").read_text(encoding="utf-8")
    assert Path("best.toml").exists() == ("--out" in line)


@pytest.mark.parametrize(
    ("line", "runs"),
    [
        ("sweep --vary scheduler.levels=1,none --searcher index --seeds 3,5 --seconds 60", 4),
        ("sweep --vary jobs.1.rate=0.5 --verb simulate --jobs 100000 --precision 0.01", 1),
        ("compare --searcher index --seeds 1 --seconds 60 --target 0.1 --best-known cp1251=3", 1),
    ],
)
def test_the_flags_of_a_study(line, runs, command):
    study = command(f"{line} {COMMON} --workers 1 --out study").json()
    assert [row["objective"] for row in study["rows"]] == pytest.approx([3] * runs, rel=0.02)
    assert Path("report.html").is_file()


@pytest.mark.parametrize("study", ["sweep", "compare"])
def test_a_study_knows_the_scheduler_flag(study, command):
    # With --help nothing runs, yet an unknown flag is still refused.
    assert command(f"{study} --scheduler ADDRESS --help").status == 0
    assert command(f"{study} --no-such-flag ADDRESS --help").status == 2


def test_optimize_takes_jobs_for_a_policy(command):
    best = command("optimize problems/lcfs-timeout.toml --jobs 2000 --json").json()
    # At the best time-out the deadline's distribution, a Lomax law here, equals the goodput.
    assert 1 - (1 + best["timeout"]) ** -2 == pytest.approx(best["goodput"], rel=1e-5)


def test_json_is_the_results_dict(command):
    printed = command(
        "evaluate written/example-11.toml --set scheduler.theta=martens --json"
    ).json()
    assert [task["sojourn"] for task in printed["tasks"]] == pytest.approx(EXAMPLE_11, abs=0.005)
    problem = designopt.load("written/example-11.toml", set={"scheduler.theta": "martens"})
    assert printed == designopt.evaluate(problem).to_dict()


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"evaluate {ONE_QUEUE}", 0),
        (f"evaluate {ONE_QUEUE} --set jobs.1.1.limit=1.2", 0),
        ("evaluate missing.toml", 2),
        (f"evaluate {ONE_QUEUE} --set jobs.1.rate=2", 2),
        (f"evaluate {ONE_QUEUE} --set no_such_field=1", 2),
        ("optimize written/every-field.toml --set jobs.laws.gamma.pin=1", 2),
        (f"optimize {ONE_QUEUE} --set jobs.1.1.limit=1.2", 3),
        ("optimize problems/reneging.toml --set limit_on=hold", 3),
        (f"optimize {ONE_QUEUE} --searcher impatient.py:stop", 130),
    ],
)
def test_exit_statuses(line, status, command):
    Path("impatient.py").write_text("def stop(search):\n    raise KeyboardInterrupt\n")
    outcome = command(line)
    assert outcome.status == status
    assert outcome.err if status == 2 else outcome.out


def test_examples_lists_the_problems_and_prints_one(command):
    listing = command("examples")
    assert listing.status == 0
    for path in Path("problems").iterdir():
        assert path.name.removesuffix(".toml") in listing.out
    printed = command("examples reneging").out
    assert printed == designopt.example("reneging").read_bytes().decode()


def test_the_package_runs_as_a_module_and_prints_its_version():
    arguments = [sys.executable, "-m", "designopt", "--version"]
    printed = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["designopt", designopt.__version__]
