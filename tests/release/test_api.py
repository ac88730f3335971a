"""Python programs written against 0.1."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import designopt
from tests.release.released import DATA, EXAMPLE_11, MARTENS, assert_holds, in_each_release

NAMES = """Interrupted Problem ProblemError Result Search __version__ compare evaluate example
figures load optimize save score simulate sojourn_equations sweep write_report"""

# Two M/M/1 classes. First come, first served, each stays 1/(1 - 0.5); with preemption the urgent
# one stays 1/0.75 and the other 1/(0.75 × 0.5).
TWO_CLASSES = {
    "name": "Two classes",
    "scheduler": {"discipline": "fcfs"},
    "jobs": [
        {
            "name": name,
            "rate": 0.25,
            "functions": [{"name": "f", "mean": 1, "scv": 1, "cost": cost, "priority": 1}],
        }
        for name, cost in [("cheap", 1), ("dear", 3)]
    ],
}
SHARED, DEAR_FIRST, CHEAP_FIRST = 8, 8 / 3 + 3 * 4 / 3, 4 / 3 + 3 * 8 / 3


@pytest.fixture
def problem():
    return designopt.load(TWO_CLASSES)


def test_the_public_names():
    assert set(NAMES.split()) <= set(designopt.__all__) & set(dir(designopt))
    assert all(getattr(designopt, name) for name in NAMES.split())


@in_each_release(lambda release: release.files("problems/*"))
def test_each_example_is_found_with_or_without_its_ending(release, name):
    path = release.data / name
    found = designopt.example(path.name.removesuffix(".toml"))
    assert found.is_file()
    assert designopt.example(name=path.name) == found
    assert designopt.load(found).kind == designopt.load(path).kind


def test_load_takes_a_path_text_a_mapping_or_a_problem():
    path = DATA / "problems/call-processor.toml"
    problem = designopt.load(path)
    assert isinstance(problem, designopt.Problem)
    assert (problem.kind, problem.name, problem.time_unit) == ("switch", "Call processor", "ms")
    for source in (str(path), problem.to_dict(), problem, pickle.loads(pickle.dumps(problem))):
        assert designopt.load(source=source, set=None, encoding=None) == problem


def test_set_reaches_fields_by_name_position_and_star(problem):
    fields = {"jobs.cheap.load": 0.1, "jobs.2.f.sd": 2, "jobs.*.functions.*.cost": 5, "name": None}
    changed = designopt.load(problem, set=fields).to_dict()
    cheap, dear = changed["jobs"]
    assert_holds(cheap, {"load": 0.1, "functions": [{"cost": 5}]})
    assert_holds(dear, {"functions": [{"sd": 2, "cost": 5}]})
    assert "name" not in changed
    assert "rate" not in cheap
    assert "scv" not in dear["functions"][0]
    assert_holds(problem.to_dict(), TWO_CLASSES | {"kind": "switch"})


@pytest.mark.parametrize("solver", [None, "tuned", "jacobi", "direct"])
def test_evaluate_gives_the_thesis_digits(solver):
    problem = designopt.load(DATA / "written/example-11.toml", set=MARTENS)
    result = designopt.evaluate(problem=problem, solver=solver)
    assert [task.sojourn for task in result.tasks] == pytest.approx(EXAMPLE_11, abs=0.005)
    assert [task.exact for task in result.tasks] == [False] * 3


def test_optimize_gives_a_problem_for_the_next_verb(problem):
    best = designopt.optimize(
        problem=problem, searcher="auto", seed=3, evaluations=100, seconds=60, verify=False
    )
    assert (best.priorities, best.proof, best.seed) == ((2, 1), "all designs", 3)
    assert best.objective == pytest.approx(DEAR_FIRST)
    assert best.gain == pytest.approx(1 - DEAR_FIRST / SHARED)
    assert (best.load, best.headroom) == pytest.approx((0.5, 2), rel=1e-4)
    assert designopt.evaluate(best.problem).objective == pytest.approx(DEAR_FIRST)


def test_simulate(problem):
    measured = designopt.simulate(problem=problem, jobs=50_000, seed=1, precision=None)
    assert measured.model.objective == pytest.approx(SHARED)
    assert abs(measured.objective - SHARED) < 2 * measured.ci95.objective < 1
    assert designopt.simulate(problem, jobs=50_000, seed=1).objective == measured.objective
    tight = designopt.simulate(problem, precision=0.05)
    assert all(task.ci95 <= 0.05 * task.sojourn for task in tight.tasks)


def test_score(problem):
    objectives = designopt.score(problem, [[1, 1], [2, 1], [10, 20]])
    assert objectives.tolist() == pytest.approx([SHARED, DEAR_FIRST, CHEAP_FIRST])
    assert designopt.score(problem=problem, designs=np.array([2, 1])).shape == (1,)


def test_sojourn_equations(problem):
    equations = designopt.sojourn_equations(problem=problem)
    assert equations.load == pytest.approx(0.5)
    assert equations.A @ [2, 2] + equations.b == pytest.approx([2, 2])
    assert equations.solve() == pytest.approx([2, 2])
    assert equations.solve("direct") == pytest.approx([2, 2])
    assert equations.solve(solver="jacobi", tolerance=1e-9) == pytest.approx([2, 2])


def test_save_figures_and_write_report(folder):
    like = folder / "problems/call-processor.toml"
    problem = designopt.load(like, set={"scheduler.levels": 5})
    designopt.save(problem, "plain.csv")
    designopt.save(problem=problem, path=folder / "kept.toml", like=str(like), encoding="utf-8")
    for name in ("plain.csv", "kept.toml"):
        assert_holds(designopt.load(name).to_dict(), problem.to_dict())
    assert "# A telephone call processor" in (folder / "kept.toml").read_text(encoding="utf-8")

    result = designopt.evaluate(problem)
    assert isinstance(designopt.figures(result=result)["design"], Figure)
    designopt.write_report(result=result, path="report.html")
    assert "dial tone" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_result_is_immutable_picklable_and_shown_in_notebooks(problem):
    result = designopt.evaluate(problem)
    assert isinstance(result, designopt.Result)
    assert (result.kind, result.warnings, result.problem) == ("switch", (), problem)
    assert dict(result.tasks[1])["functions"] == ("f",)
    assert "objective" in dir(result)
    assert not hasattr(result, "objectve")
    for owner in (result, result.tasks[0]):
        with pytest.raises(AttributeError):
            owner.objective = 0
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert "dear" in copy._repr_html_()


def test_a_result_can_be_built(problem):
    values = {"objective": np.float64(2), "rows": [{"delay": np.inf}]}
    for result in (
        designopt.Result(problem, values, repr, ["careful"]),
        designopt.Result(problem=problem, values=values, describe=repr, warnings=["careful"]),
    ):
        assert (result.objective, result.rows[0].delay) == (2, np.inf)
        plain = {"kind": "switch", "rows": [{"delay": None}], "warnings": ["careful"]}
        assert_holds(result.to_dict(), plain)
        assert designopt.Interrupted(result).result is result
    assert designopt.Result(None, {}, repr).warnings == ()


def test_a_problem_error_is_a_value_error_that_names_the_file_and_the_place():
    path = DATA / "written/example-11.toml"
    with pytest.raises(designopt.ProblemError) as caught:
        designopt.load(path, set={"scheduler.levels": 0})
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, ValueError)
    assert (error.file, error.place) == (str(path), "scheduler.levels")
    assert error.message in str(error)
    for built in (
        designopt.ProblemError("why", "where", "file"),
        designopt.ProblemError(message="why", place="where", file="").in_file("file"),
    ):
        assert (built.message, built.place, built.file) == ("why", "where", "file")


def test_a_searcher_of_ones_own_has_every_member_of_search(problem):
    seen = {}

    def mine(search, *, count):
        assert isinstance(search, designopt.Search)
        assert isinstance(search.rng, np.random.Generator)
        assert (search.problem.name, search.size, search.levels) == ("Two classes", 2, 2)
        starts = search.starts(count=count)
        assert starts.shape == search.mutate(designs=starts).shape == (count, 2)
        assert search.repair(designs=[[0.7, 0.2]]).tolist() == [[2, 1]]
        seen["scores"] = search.score(designs=[[1, 1], [2, 1]]).tolist()
        seen["best"], seen["progress"] = search.best.tolist(), search.progress
        while True:
            search.score(search.repair(search.mutate(search.best)))

    result = designopt.optimize(problem, searcher=mine, evaluations=20, count=3)
    assert (result.searcher, result.evaluations) == ("mine", 20)
    assert seen["scores"] == pytest.approx([SHARED, DEAR_FIRST])
    assert seen["best"] == [2, 1]
    assert 0 < seen["progress"] < 1


def test_an_interrupt_carries_the_best_so_far(problem):
    def impatient(search):
        search.score([2, 1])
        raise KeyboardInterrupt

    with pytest.raises(designopt.Interrupted) as caught:
        designopt.optimize(problem, searcher=impatient)
    assert isinstance(caught.value, KeyboardInterrupt)
    assert caught.value.result.objective == pytest.approx(DEAR_FIRST)


def test_sweep_takes_every_argument(problem, tmp_path):
    study = designopt.sweep(
        problem=problem,
        vary={"scheduler.levels": "1:2", "cooling": ["logistic"]},
        out=str(tmp_path),
        verb="optimize",
        seeds=[4],
        workers=1,
        scheduler=None,
        set={"name": "Swept"},
        encoding=None,
        searcher="annealing",
        evaluations=50,
    )
    assert [row.objective for row in study.rows] == pytest.approx([SHARED, DEAR_FIRST])
    assert [row["scheduler.levels"] for row in study.rows] == [1, 2]
    assert (study.seeds, study.measure, study.problem.name) == ((4,), "objective", "Swept")
    assert (tmp_path / "sweep.png").is_file()


def test_compare_takes_every_argument(problem, tmp_path):
    def fixed(search, *, design):
        while True:
            search.score(design)

    study = designopt.compare(
        problems=[problem],
        out=tmp_path,
        searchers=["tabu(tenure=3)", (fixed, {"design": [1, 2]})],
        seeds="3:4",
        evaluations=20,
        seconds=None,
        target=0.01,
        best_known={"Compared": 6},
        workers=1,
        scheduler=None,
        set={"name": "Compared"},
        encoding=None,
    )
    assert [row.objective for row in study.rows] == pytest.approx([DEAR_FIRST, SHARED] * 2)
    assert (study.seeds, study.target, study.best_known["Compared"]) == ((3, 4), 0.01, 6)
    files = "results.csv summary.csv pairs.csv traces.csv convergence-1.png ecdf.png"
    assert set(files.split()) <= {path.name for path in tmp_path.iterdir()}
