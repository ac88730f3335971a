"""What results say about sources, arrivals, deadlines, scenarios and capacity."""

import pytest

import designopt
from designopt.core.results.result import view_of
from designopt.core.results.view import text

# M/M/1 with a mean time of 1 ms: at rate r the mean sojourn is 1/(1 − r).
SERVE = {"name": "serve", "mean": 1, "scv": 1, "priority": 1}


def queue(arrivals=None, serve=None, **fields):
    job = {"name": "call", **(arrivals or {"rate": 0.5}), "functions": [SERVE | (serve or {})]}
    return designopt.load({"time_unit": "ms", "jobs": [job], **fields})


def table(result, title):
    [found] = [each for each in view_of(result).tables if each.title.startswith(title)]
    return found


def rows(result, title):
    return [[text(cell) for cell in row] for row in table(result, title).rows]


def charts(result):
    return {chart.name: chart for chart in view_of(result).charts()}


@pytest.fixture(scope="module")
def periodic():
    return designopt.load(designopt.example("periodic-tasks.csv"))


def test_a_deadline_shows_the_late_share_and_the_worst_seen(periodic):
    # log runs 0-3, sense 3-5 and control 5-7, late; its next run ends at 10, on time.
    result = designopt.evaluate(periodic)
    view = view_of(result)
    assert view.headline.startswith("Limits not met")
    assert rows(result, "Deadlines")[1][1:] == ["6", "7", "50", "0", "7", "broken"]
    assert "judged at other offsets too" in " ".join(view.notes)
    assert "Headroom" not in dict(view.facts)


@pytest.mark.parametrize("verb", [designopt.evaluate, designopt.optimize, designopt.simulate])
def test_timers_have_no_model_and_no_second_simulation(periodic, verb):
    result = verb(periodic)
    assert not {"Model", "Off by", "Simulated"} & set(table(result, "Tasks").columns)
    assert "check" not in charts(result)


@pytest.mark.parametrize(
    ("arrivals", "words"),
    [
        ({"rate": 0.1}, "Poisson"),
        ({"rate": 0.1, "burst": 3}, "burst of jobs: 3 for call"),
        ({"period": 4, "offset": 1.5}, "first tick is at 1.5 for call"),
        ({"arrivals": [0, 5, 6, 20]}, "into an empty system"),
    ],
)
def test_the_notes_say_what_was_assumed_about_arrivals(arrivals, words):
    assert words in " ".join(view_of(designopt.simulate(queue(arrivals), jobs=500)).notes)


def test_requirements_by_scenario_mark_the_tightest():
    scenarios = [
        {"name": "busy", "traffic": 1.5, "limits": 1.25},
        {"name": "peak", "traffic": 1.6, "limits": 3},
    ]
    result = designopt.evaluate(queue(serve={"limit": 3}, scenarios=scenarios))
    assert table(result, "Requirements").columns == ("Delay", "base", "busy", "peak")
    assert rows(result, "Requirements")[0][1:] == ["2 of 3", "* 4 of 3.75, broken", "5 of 9"]
    assert view_of(result).headline.startswith("Limits not met")
    used = {bar.name: bar.values[0] for bar in charts(result)["slack"].bars}
    assert used == pytest.approx({"base": 200 / 3, "busy": 400 / 3.75, "peak": 500 / 9})


def test_many_scenarios_and_a_limit_that_the_base_lacks():
    limit = {"jobs.call.serve.limit": 4}
    result = designopt.evaluate(
        queue(scenarios=[{"name": f"s{k}", "set": limit} for k in range(11)])
    )
    tables = [each for each in view_of(result).tables if each.title.startswith("Requirements")]
    assert [text(cell) for each in tables for cell in each.rows[0][1:]] == (
        ["-", "* 2 of 4"] + ["2 of 4"] * 10
    )
    assert "slack" in designopt.figures(result)


def test_the_headline_of_capacity_gives_the_rate_and_the_limit_that_binds():
    result = designopt.optimize(queue(serve={"limit": 4}, goal="capacity"))
    assert view_of(result).headline == (
        "Capacity per second: 750 call, the same as your design; call.serve binds"
    )
    assert rows(result, "Arrivals") == [["call", "0.5", "0.75", "750"]]
    assert "Lower bound" not in dict(view_of(result).facts)


def test_the_signalling_example_is_mended_by_the_search():
    result = designopt.optimize(designopt.load(designopt.example("signalling")), evaluations=2000)
    assert result.feasible
    assert not result.baseline.feasible
    assert all("±" in row[2] for row in rows(result, "Deadlines"))
