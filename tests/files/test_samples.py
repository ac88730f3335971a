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


@pytest.mark.parametrize(
    "samples", ["Zeit in µs\r\n1,5\r\n2,500\r\n", '"time"\r"1.5"\r"2.5"', "1,5;\n2,5;\n"]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_samples_as_spreadsheets_save_them(tmp_path, samples, encoding):
    problem_with(tmp_path, "1")
    (tmp_path / "times.csv").write_bytes(samples.encode(encoding))
    assert designopt.load(tmp_path / "mine.toml").jobs[0].functions[0].service.values == (1.5, 2.5)


@pytest.mark.parametrize(
    "samples", ["run,time\n7,25\n9,31\n", "1,25\n2,31\n3,28\n", "1 250\n2 310\n"]
)
def test_two_columns_are_not_read_as_decimal_commas(tmp_path, samples):
    with pytest.raises(designopt.ProblemError, match="two columns"):
        problem_with(tmp_path, samples)


def test_a_problem_saved_elsewhere_still_finds_its_samples(tmp_path):
    problem = problem_with(tmp_path, "1\n3\n")
    (tmp_path / "out").mkdir()
    designopt.save(problem, saved := tmp_path / "out" / "best.toml", like=tmp_path / "mine.toml")
    assert '"../times.csv"' in saved.read_text()
    (tmp_path / "times.csv").write_text("9\n")
    designopt.save(problem, saved)
    assert designopt.load(saved).jobs[0].functions[0].service.values == (1, 3)


@pytest.mark.parametrize("samples", ["1\n-2\n", "1\nslow\n", "1\nnan\n", "1\n1,500\n", "1\n#N/A\n"])
def test_a_bad_sample_is_located(tmp_path, samples):
    with pytest.raises(designopt.ProblemError, match=r"times\.csv: line 2"):
        problem_with(tmp_path, samples)
