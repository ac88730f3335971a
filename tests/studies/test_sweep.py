import csv
import json

import numpy as np
import pytest

import designopt
from designopt.studies.values import seeds_from, values_from
from tests.support import cli

MM1 = {"jobs": [{"name": "j", "load": 0.5, "functions": [{"mean": 1, "scv": 1, "priority": 1}]}]}


def sweep(out, vary, problem=MM1, **options):
    return designopt.sweep(
        problem, vary=vary, out=out, **{"verb": "evaluate", "workers": 1} | options
    )


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("2,3,4", [2, 3, 4]),
        ("0.5:0.9:0.1", [0.5, 0.6, 0.7, 0.8, 0.9]),
        ("5:1:-2,none,5.0", [5, 3, 1, None]),
        ("fcfs, jumping", ["fcfs", "jumping"]),
        ('1,{ law = "exponential", mean = 2 }', [1, {"law": "exponential", "mean": 2}]),
        (np.arange(2), [0, 1]),
    ],
)
def test_lists_and_ranges(given, values):
    assert values_from(given, "key") == values


def test_seeds_are_a_count_or_a_list():
    assert [seeds_from(given) for given in (3, "2", "4,7", "5:6", [9])] == [
        [0, 1, 2],
        [0, 1],
        [4, 7],
        [5, 6],
        [9],
    ]


def test_one_tidy_row_a_run_and_a_reason_for_an_unstable_one(tmp_path):
    result = sweep(tmp_path, {"jobs.j.load": "0.5,0.75,1.25", "jobs.j.f1.mean": [1, 2]})
    rows = table(tmp_path)
    assert [float(row["objective"]) for row in rows[:4]] == pytest.approx([2, 4, 4, 8])
    assert [row["status"] for row in rows[3:]] == ["ok", "failed", "failed"]
    assert "the load is 1.25" in rows[4]["message"]
    assert (result.runs, result.failed) == (6, 2)
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("verb", ["evaluate", "optimize", "simulate"])
@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("allocation", {"rate": [1, 2]}),
        ("stations", {"budget": [5, 9]}),
        ("dispatch", {"types.urgent.reward": [2]}),
        ("lcfs-timeout", {"timeout": "1,never"}),
        ("reneging", {"patience": '1,{ law = "exponential", mean = 1 }'}),
        ("processor-sharing", {"terminals": [6]}),
    ],
)
def test_any_verb_on_any_kind(tmp_path, name, vary, verb):
    simulates = verb == "simulate" or (verb == "optimize" and name == "dispatch")
    result = sweep(
        tmp_path, vary, designopt.example(name), verb=verb, jobs=2000 if simulates else None
    )
    assert not result.failed
    assert all(float(row[result.measure]) > 0 for row in table(tmp_path))


def test_a_row_equals_the_single_run_whatever_the_workers(tmp_path):
    problem = designopt.load(designopt.example("martens-4"))
    vary = {"searcher": "auto,tabu(tenure=5)", "evaluations": [300, 900]}
    one, two = (
        sweep(tmp_path / str(n), vary, problem, verb="optimize", seeds=2, workers=n) for n in (1, 2)
    )
    assert [dict(row, seconds=0) for row in one.rows] == [dict(row, seconds=0) for row in two.rows]
    single = designopt.optimize(
        problem, searcher="tabu", tenure=5, evaluations=900, seed=1, verify=False
    )
    assert one.rows[-1].objective == single.objective


def test_the_command_says_how_many_levels_are_needed(tmp_path):
    flags = [
        "--vary",
        "scheduler.levels=1:5",
        "--evaluations",
        5000,
        "--workers",
        1,
        "--out",
        tmp_path,
    ]
    path = designopt.example("martens-1")
    # The best known are 3202, 2482, 2404, 2385 and 2385.
    assert "3 levels come within 1%" in cli("sweep", path, *flags).stdout
    assert json.loads(cli("sweep", path, *flags, "--json").stdout)["reused"] == 5


def test_names_stay_text_in_the_csv(tmp_path):
    sweep(tmp_path, {"name": ["=SUM(A1)", "@x", "-1+1", "plain"]})
    assert [row["name"] for row in table(tmp_path)] == ["'=SUM(A1)", "'@x", "'-1+1", "plain"]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"scheduler.level": [1]}, "did you mean 'levels'"),
        ({"levels": [1]}, "did you mean 'scheduler.levels'"),
        ({"jobs.k.load": [1]}, "unknown name among the jobs"),
        ({"jobs.j.load": "0:1:1e-12"}, "can have 250,000 runs"),
        ({"jobs.j.load": range(1000), "jobs.j.f1.mean": range(1000)}, "this has 1,000,000"),
        ({"jobs.j.load": "1:0"}, "never ends"),
        ({"jobs.j.load": []}, "has no values"),
        ({"jobs.j.load": "nan"}, "must be finite"),
        ({"seed": [1]}, "use `seeds`"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_written(tmp_path, vary, message):
    with pytest.raises(designopt.ProblemError, match=message):
        sweep(tmp_path / "study", vary)
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"tenure": [1, 2]}, {"searcher": "tabu(tenure=5)"}, "given twice"),
        ({"jobs.j.rate": [0.1], "jobs.j.load": [0.5]}, {}, "would replace"),
    ],
)
def test_a_key_that_would_have_no_effect_is_refused(tmp_path, vary, options, message):
    with pytest.raises(designopt.ProblemError, match=message):
        sweep(tmp_path, vary, verb="optimize", **options)


def test_varying_what_optimize_chooses_is_pointed_out(tmp_path):
    result = sweep(tmp_path, {"allocation": [3]}, designopt.example("allocation"), verb="optimize")
    assert result.rows[0]["result.allocation"] == pytest.approx(0.712, abs=1e-3)
    assert "--verb evaluate" in result.warnings[0]


def test_the_order_of_the_keys_changes_nothing(tmp_path):
    vary = {"jobs.j.load": [0.75], "jobs.*.load": [0.5]}
    for number, order in enumerate([vary, dict(reversed(vary.items()))]):
        assert sweep(tmp_path / str(number), order).rows[0].objective == pytest.approx(4)


def test_a_sweep_in_which_every_run_fails_has_a_result_and_exits_with_2(tmp_path):
    assert sweep(tmp_path / "api", {"jobs.j.load": [1, 10, 1000]}).failed == 3
    flags = ["--vary", "rate=-1,-2", "--workers", 1, "--out", tmp_path / "command"]
    done = cli("sweep", designopt.example("reneging"), *flags)
    assert done.returncode == 2
    assert "every run failed" in done.stderr


@pytest.mark.parametrize("report", ["new/study/page.html", "new/page.html"])
def test_a_report_may_go_into_a_folder_that_the_study_makes(tmp_path, report):
    (tmp_path / "page.html").mkdir()  # of the same name, in the working directory
    (tmp_path / "home").mkdir()
    flags = ["--vary", "rate=1", "--workers", 1, "--out", "home/new/study"]
    flags += ["--report", tmp_path / "home" / report]
    assert cli("sweep", designopt.example("reneging"), *flags, cwd=tmp_path).returncode == 0
    assert (tmp_path / "home" / report).is_file()
