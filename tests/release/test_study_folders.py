"""Study folders written by the release reopen with every run reused, and can be widened."""

import csv
from pathlib import Path

import pytest

from tests.release.released import COMMANDS, EXAMPLE_11

STUDIES = {line.rpartition("/")[2]: line for line in COMMANDS if "--out studies/" in line}


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_reopens_with_every_run_reused(name, command):
    out = Path("studies", name)
    tables = {path: rows_of(path) for path in out.glob("*.csv")}
    stored = tables[out / "results.csv"]
    for path in tables:
        path.unlink()

    study = command(f"{STUDIES[name]} --json").json()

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
