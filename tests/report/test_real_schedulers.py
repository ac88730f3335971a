"""Tables and pictures of designs with branches, interrupts and cooperative tasks."""

import pytest

import designopt
from designopt.core.results.result import view_of
from designopt.core.results.view import text
from tests.support import switch

IDLE = 1e-9  # a rate at which nothing waits, so that times can be added up by hand


def function(name, mean, priority=1, **fields):
    return {"name": name, "mean": mean, "priority": priority, **fields}


def call(rate=IDLE, burst=1, **scheduler):
    """Two alternatives stay in their task, one leaves it, and a tenth of the calls take none."""
    functions = [
        {"name": "receive", "mean": 1, "interrupt": True},
        function("look up", 2, preemptible=False),
        function("connect", 4, probability=0.5),
        function("bill", 8),
        function("forward", 16, 2, after="look up", probability=0.1),
        function("busy", 1, after="look up", probability=0.3),
    ]
    job = {"name": "call", "rate": rate, "burst": burst, "functions": functions}
    return switch([job], discipline="fcfs", **scheduler)


def chart(result, name):
    return next(chart for chart in view_of(result).charts() if chart.name == name)


def rows(result, title):
    tables = [table for table in view_of(result).tables if table.title.startswith(title)]
    return tables[0].rows if tables else None


def test_tasks_show_their_alternatives_and_interrupts_are_no_level():
    result = designopt.evaluate(call())
    assert [row[2:4] for row in rows(result, "Tasks")] == [
        ("receive", "interrupt"),
        ("look up, [50%: connect, bill | 30%: busy]", 1),
        ("10% after look up: forward", 2),
    ]
    assert "3 tasks on 2 levels" in view_of(result).headline


def test_functions_are_listed_only_where_they_differ_from_their_task():
    listed = {name: text(time) for _, name, time in rows(designopt.evaluate(call()), "Functions")}
    assert listed == {"connect": "15", "bill": "15", "busy": "4"}
    chain = switch([{"rate": 0.1, "functions": [function("a", 1), function("b", 2)]}])
    assert rows(designopt.evaluate(chain), "Functions") is None


@pytest.mark.parametrize(
    ("preemption", "words"),
    [("full", "not preemptible"), ("functions", "between functions"), ("none", "No task preempts")],
)
def test_the_notes_state_the_preemption(preemption, words):
    assert words in " ".join(view_of(designopt.evaluate(call(preemption=preemption))).notes)


def test_the_time_of_a_job_is_averaged_over_its_branches():
    bars = chart(designopt.evaluate(call(overhead=0.5)), "time").bars
    served = 1.5 + 2.5 + 0.5 * 12 + 0.1 * 16.5 + 0.3 * 1
    assert [bar.values[0] for bar in bars] == pytest.approx([0, served, 0], abs=1e-5)


def test_the_time_of_a_job_follows_the_slowest_branch_of_a_fork():
    functions = [
        function("a", 1),
        function("b", 2),
        function("c", 4, 2, after="a", probability=0.25),
    ]
    result = designopt.evaluate(switch([{"rate": IDLE, "functions": functions}]))
    # Where c runs it ends last, having waited for b.
    expected = [0, 1 + 0.75 * 2 + 0.25 * 4, 0.25 * 2]
    bars = chart(result, "time").bars
    assert [bar.values[0] for bar in bars] == pytest.approx(expected, abs=1e-5)


def test_the_parts_of_the_objective_add_up():
    result = designopt.optimize(call(rate=0.06))
    totals = [sum(bar.values) for bar in chart(result, "gain").bars]
    assert totals == pytest.approx([result.objective, result.baseline.objective])


def test_changes_are_listed():
    jobs = [
        {"name": "long", "load": 0.4, "functions": [function("work", 10, 1, pin=1)]},
        {"name": "cheap", "load": 0.4, "functions": [function("log", 10, 1, cost=0)]},
    ]
    result = designopt.optimize(switch(jobs, discipline="fcfs", levels=2, max_changes=1))
    assert rows(result, "Changes") == [("cheap", "log", 1, 2)]


def test_branches_start_from_the_function_that_they_follow():
    boxes = chart(designopt.evaluate(call(burst=4)), "design").boxes
    assert [box.lane for box in boxes] == [None, 1, 2]
    columns = [column for box in boxes for column in box.columns]
    assert {each.name: (columns[each.parent].name, each.chance) for each in columns[1:]} == {
        "look up": ("receive", ""),
        "connect": ("look up", "50%"),
        "bill": ("connect", ""),
        "busy": ("look up", "30%"),
        "forward": ("look up", "10%"),
    }
    assert columns[0].copies == 4


@pytest.mark.parametrize(("preemption", "outlines"), [("full", 1), ("functions", 5), ("none", 2)])
def test_what_cannot_be_preempted_is_outlined_below_the_interrupt_lane(preemption, outlines):
    problem = call(preemption=preemption, most_urgent=2, least_urgent=1)
    axes = designopt.figures(designopt.evaluate(problem))["design"].axes[0]
    assert [tick.get_text() for tick in axes.get_yticklabels()] == ["interrupt", "2", "1"]
    assert sum(not patch.get_fill() for patch in axes.patches) == outlines


def test_only_a_picture_with_marks_has_a_legend():
    chain = switch([{"rate": 0.1, "functions": [function("a", 1), function("b", 2, 2)]}])
    assert not designopt.figures(designopt.evaluate(chain))["design"].legends
    assert designopt.figures(designopt.evaluate(call()))["design"].legends


@pytest.mark.parametrize("name", ["nat", "run-to-completion"])
def test_the_examples_gain_without_a_warning(name):
    result = designopt.optimize(designopt.load(designopt.example(name)), evaluations=5000)
    assert result.gain > 0.2
    assert not result.warnings
