import pytest

import designopt
from designopt.core.results.result import view_of
from designopt.studies.sweep.readings import Point, best_of

BUSY = {"jobs": [{"name": "j", "load": 0.5, "functions": [{"mean": 1, "scv": 4, "priority": 1}]}]}


def point(name, *runs, measure="objective", **more):
    rows = [
        {"status": "ok", "message": "", measure: run[0]}
        | ({f"ci95.{measure}": run[1]} if run[1:] else {})
        | more
        for run in runs
    ]
    return Point({"x": name}, rows)


def test_seeds_of_a_simulation_are_pooled():
    reading = point("a", (10, 3), (12, 4)).reading("objective")
    assert (reading.value, reading.ci95) == (11, 2.5)


@pytest.mark.parametrize(
    ("first", "second", "best"),
    [
        (point("a", (10, 1)), point("b", (13, 1)), "a"),
        (point("a", (10, 1)), point("b", (13, 2.5)), None),
        (point("a", (10, 1)), point("b", (13, None)), None),
        (point("a", (10, 1), message="Too short."), point("b", (13, 1)), None),
        (point("a", (10,)), point("b", (9.99,)), "b"),
        (point("a", (10,)), point("b", (10 + 1e-13,)), None),
        (point("a", (9,), (10,), (14,)), point("b", (13,), (13,), (13,)), None),
        (point("a", (1,), feasible=False), point("b", (13,)), None),
    ],
)
def test_the_best_point_stands_clear_of_the_others(first, second, best):
    found = best_of([first, second], "objective")[0]
    assert (found and found.settings["x"]) == best


@pytest.mark.parametrize(("simulated", "is_clear"), [(20, True), (11, False), (5, False)])
def test_a_checking_simulation_must_bear_the_lead_out(simulated, is_clear):
    def checked(name, model, mean):
        check = {"simulation.objective": mean, "simulation.ci95.objective": 1}
        return point(name, (model,), **check)

    points = [checked("a", 10, 10), checked("b", 13, simulated)]
    assert (best_of(points, "objective")[0] is points[0]) == is_clear


def test_more_goodput_is_better():
    points = [point(share, (share, 0.01), measure="goodput") for share in (0.5, 0.9, 0.7)]
    assert best_of(points, "goodput")[0] is points[1]


def test_intervals_and_warnings_reach_every_display_from_stored_runs_too(tmp_path):
    options = {"verb": "simulate", "jobs": 5000, "workers": 1, "out": tmp_path / "study"}
    single = designopt.simulate(designopt.load(BUSY, set={"jobs.j.load": 0.99}), jobs=5000)
    for reused in (0, 2):
        result = designopt.sweep(BUSY, vary={"jobs.j.load": [0.5, 0.99]}, **options)
        assert result.reused == reused
        assert f"At jobs.j.load = 0.99: {single.warnings[0]}" in result.warnings[-1]
        view = view_of(result)
        _, figure, model, remark = view.tables[0].rows[1]
        assert figure == f"{single.objective:.0f} ± {single.ci95.objective:.0f}"
        assert (model, remark) == (pytest.approx(248.5), "warning")  # Pollaczek and Khinchine
        line, *others = view.charts()[0].series
        assert line.ci95[1] == pytest.approx(single.ci95.objective)
        assert [series.name for series in others] == ["model", "has a warning"]
    designopt.write_report(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert figure in page
    assert "jobs are too few" in page


def test_a_notice_about_the_file_is_given_once(tmp_path):
    table = tmp_path / "jobs.csv"
    table.write_text("job,function,load,mean,priority,colour\nj,f,0.5,1,1,red\n")
    options = {"evaluations": 10, "seeds": 2, "workers": 1}
    for result in (
        designopt.sweep(table, vary={"jobs.j.load": [0.1, 0.2]}, out=tmp_path / "a", **options),
        designopt.compare(table, searchers="tabu", out=tmp_path / "b", **options),
    ):
        assert sum("colour" in warning for warning in result.warnings) == 1
        assert not any("colour" in row.message for row in result.rows)
