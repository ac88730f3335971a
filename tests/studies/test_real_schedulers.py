"""Studies of problems with interrupts, forks at one priority and cooperative tasks."""

import csv

import pytest

import designopt

FORK = """job,rate,function,mean,after,priority
lidar,0.01,driver,2,,1
lidar,,ground filter,10,driver,1
lidar,,downsample,5,driver,1
"""
TWO_JOBS = """discipline,fcfs
job,rate,function,mean,priority
a,0.1,work,1,1
b,0.1,work,2,2
tick,0.1,work,0,ISR
"""


def written(path, text):
    path.write_text(text)
    return path


def test_a_fork_in_one_thread_is_evaluated_and_improved(tmp_path):
    path = written(tmp_path / "fork.csv", FORK)
    before = designopt.evaluate(designopt.load(path))
    best = designopt.optimize(designopt.load(path), searcher="exhaustive", verify=False)
    assert best.objective < before.objective
    assert best.priorities[2] < best.priorities[1]  # the shorter branch goes first
    designopt.save(best.problem, path, like=path)
    assert designopt.evaluate(designopt.load(path)).objective == pytest.approx(best.objective)


@pytest.mark.parametrize("given", ["vary", "points"])
def test_none_is_a_kind_of_preemption(tmp_path, given):
    sources = {
        "vary": {"scheduler.preemption": "full,none"},
        "points": written(tmp_path / "points.csv", "scheduler.preemption\nfull\nnone\n"),
    }
    problem, out = written(tmp_path / "two.csv", TWO_JOBS), tmp_path / "out"
    study = designopt.sweep(problem, verb="evaluate", out=out, workers=1, **{given: sources[given]})
    # The urgent job waits for its own residual work, or by Cobham's formula for that of both.
    sojourns = [row["functions.a.work.sojourn"] for row in study.rows]
    assert sojourns == pytest.approx([1 + 0.05 / 0.9, 1 + 0.25 / 0.9])
    assert [(row.priorities, row.levels_used) for row in study.rows] == [("1 2 ISR", 2)] * 2


def test_a_comparison_marks_interrupts(tmp_path):
    problem, out = written(tmp_path / "two.csv", TWO_JOBS), tmp_path / "out"
    designopt.compare([problem], searchers="exhaustive", seeds=1, out=out, workers=1)
    with (out / "results.csv").open(encoding="utf-8-sig") as file:
        assert [row["priorities"] for row in csv.DictReader(file)] == ["1 2 ISR"]
