import pytest

import designopt

PROBLEM = """[[jobs]]
rate = 0.1
functions = [{ service = { law = "empirical", file = "times.csv" }, priority = 1 }]
"""


def problem_with(folder, samples):
    (folder / "times.csv").write_text(samples)
    (folder / "mine.toml").write_text(PROBLEM)
    return designopt.load(folder / "mine.toml")


def test_samples_are_read_from_beside_the_problem(tmp_path):
    problem = problem_with(tmp_path, "time\n1\n\n3  # slow\n")
    assert designopt.evaluate(problem).objective == pytest.approx(2 + 0.1 * 5 / (2 * 0.8))


def test_a_problem_saved_elsewhere_still_finds_its_samples(tmp_path):
    problem = problem_with(tmp_path, "1\n3\n")
    (tmp_path / "out").mkdir()
    designopt.save(problem, saved := tmp_path / "out" / "best.toml", like=tmp_path / "mine.toml")
    assert '"../times.csv"' in saved.read_text()
    (tmp_path / "times.csv").write_text("9\n")
    designopt.save(problem, saved)
    assert designopt.load(saved).jobs[0].functions[0].service.values == (1, 3)


@pytest.mark.parametrize("samples", ["1\n-2\n", "1\nslow\n", "1\nnan\n"])
def test_a_bad_sample_is_located(tmp_path, samples):
    with pytest.raises(designopt.ProblemError, match=r"times\.csv: line 2"):
        problem_with(tmp_path, samples)
