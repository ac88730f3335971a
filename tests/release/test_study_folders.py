"""Study folders written by a release reopen with every run reused, and can be widened."""

import csv
from pathlib import Path

import pytest

from tests.release.released import EXAMPLE_11, V0_1, V0_2, in_each_release, of_0_2


def studies_of(release):
    lines = release.commands.items()
    return {Path(out).name: line for out, line in lines if out.startswith("studies/")}


STUDIES, FORMAT_2 = studies_of(V0_1), studies_of(V0_2)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@in_each_release(studies_of)
def test_a_study_reopens_with_every_run_reused(release, name, command):
    out = Path("studies", name)
    tables = {path: rows_of(path) for path in out.glob("*.csv")}
    stored = tables[out / "results.csv"]
    for path in tables:
        path.unlink()

    study = command(f"{studies_of(release)[name]} --json").json()

    assert study["runs"] == study["reused"] == len(stored)
    for old, new in zip(stored, study["rows"], strict=True):
        assert new["status"] == old["status"]
        figures = {key: new[key] for key in old if isinstance(new.get(key), float) and old[key]}
        assert figures == pytest.approx({key: float(old[key]) for key in figures})
    for path, rows in tables.items():
        if rows:
            assert rows[0].keys() <= rows_of(path)[0].keys()
    assert list(out.glob("*.png"))


def test_a_sweep_widens_under_the_theta_that_it_began_with(command):
    study = command(STUDIES["jumping"].replace("cost=1,2", "cost=1:3") + " --json").json()

    assert (study["runs"], study["reused"]) == (3, 2)
    a, b, c = EXAMPLE_11
    assert [row["objective"] for row in study["rows"]] == pytest.approx(
        [cost * a + b + c for cost in (1, 2, 3)], abs=0.025
    )


def test_a_comparison_widens_under_the_theta_that_it_began_with(command):
    study = command(STUDIES["race"].replace("--seeds 2", "--seeds 3") + " --json").json()

    assert (study["runs"], study["reused"]) == (9, 6)
    objectives = [row["objective"] for row in study["rows"]]
    assert objectives == pytest.approx([sum(EXAMPLE_11)] * 9, abs=0.015)


def test_a_study_refuses_another_theta_and_keeps_its_runs(command):
    journal = Path("studies/jumping/runs.jsonl")
    before = journal.read_bytes()
    assert command(f"{STUDIES['jumping']} --set scheduler.theta=refined").status == 2
    assert journal.read_bytes() == before


def widened(command, name, old, new):
    """The rows of a format-2 study with more runs, of which only the new ones were performed."""
    journal = Path("studies", name, "runs.jsonl")
    before = journal.read_bytes()
    study = command(FORMAT_2[name].replace(old, new) + " --json").json()

    assert study["runs"] > study["reused"] == len(before.splitlines())
    assert journal.read_bytes().startswith(before)
    assert {row["status"] for row in study["rows"]} == {"ok"}
    return study["rows"]


@of_0_2
def test_a_sweep_of_a_mean_widens_to_either_side_of_the_tables_wcet(command):
    rows = widened(command, "wcet-mean", "mean=1,3", "mean=0.5,1,3,4")
    loads = [1 / 5 + mean / 10 + 3 / 20 for mean in (0.5, 1, 3, 4)]
    assert [row["load"] for row in rows] == pytest.approx(loads)


@of_0_2
def test_a_sweep_of_the_scheduler_widens_on_a_table_with_a_wcet(command):
    rows = widened(command, "wcet-overhead", "overhead=0,0.1", "overhead=0,0.1,0.2")
    loads = [(1 + each) / 5 + (2 + each) / 10 + (3 + each) / 20 for each in (0, 0.1, 0.2)]
    assert [row["load"] for row in rows] == pytest.approx(loads)


@of_0_2
def test_a_sweep_for_capacity_widens(command):
    rows = widened(command, "capacity", "rate=0.2,0.25", "rate=0.1,0.2,0.25")
    # In the slow scenario the sojourn, 1/(0.8 - rate), reaches its limit of 2 at a rate of 0.3.
    assert [row["headroom"] for row in rows] == pytest.approx([3, 1.5, 1.2], rel=1e-4)


@of_0_2
def test_a_sweep_of_a_recording_widens_after_both_were_moved(command):
    rows = widened(command, "replay", "mean=2", "mean=2,4")
    # Of the three jobs only the second waits, from time 1 until the first has ended.
    assert [row["objective"] for row in rows] == pytest.approx([2 + 1 / 3, 4 + 3 / 3])


@of_0_2
def test_a_table_of_points_gains_a_row(command):
    forecast = Path("written/forecast.csv").read_text(encoding="utf-8")
    Path("longer.csv").write_text(f"{forecast}09:00,10,180\n", encoding="utf-8")
    rows = widened(command, "roster", "written/forecast.csv", "longer.csv")
    # By Erlang C, at 1 erlang two agents answer 70% in time and three 93%.
    staffing = [("08:00", 9), ("08:30", 14), ("09:00", 3)]
    assert [(row["interval"], row["servers"]) for row in rows] == staffing


@of_0_2
def test_a_comparison_gains_a_seed(command):
    rows = widened(command, "race", "--seeds 2", "--seeds 3")
    assert sorted(row["seed"] for row in rows) == [0, 0, 1, 1, 2, 2]
