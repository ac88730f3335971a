import random

import pytest
from hypothesis import given, settings, strategies

import designopt
from designopt.files.examples import bundled
from tests.support import seeds

CALLS = designopt.example("call-processor")


def test_overrides_reach_fields_by_name_position_and_wildcard():
    overrides = {
        "scheduler.levels": None,
        "jobs.call.load": 0.5,
        "jobs.call.dial tone.scv": 2,
        "jobs.3.functions.*.cost": 7,
    }
    data = designopt.load(CALLS, set=overrides).to_dict()
    call, _, audit = data["jobs"]
    assert "levels" not in data["scheduler"]
    assert (call["load"], "rate" in call) == (0.5, False)
    assert (call["functions"][1]["scv"], "sd" in call["functions"][1]) == (2, False)
    assert [function["cost"] for function in audit["functions"]] == [7, 7]


def test_overrides_know_default_names_and_leave_the_source_alone():
    source = {"jobs": [{"rate": 0.1, "functions": [{"name": "v1.2", "mean": 1}]}]}
    problem = designopt.load(source, set={"jobs.job1.v1.2.mean": 3})
    assert problem.jobs[0].functions[0].mean == 3
    assert source["jobs"][0]["functions"][0]["mean"] == 1


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("jobs.cal.load", 0.5, "did you mean 'call'"),
        ("scheduler.level", 3, "did you mean 'levels'"),
        ("scheduler.level", None, "did you mean 'levels'"),
        ("name.first", 3, "has no field 'first'"),
        ("scheduler..levels", 3, "not the path of a field"),
        ("kind", "swich", "did you mean 'switch'"),
    ],
)
def test_bad_overrides(path, value, message):
    with pytest.raises(designopt.ProblemError, match=message):
        designopt.load(CALLS, set={path: value})


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "no such file"), ("# nothing\n", "is empty"), ("a = 1\nb = ]", "line 2")],
)
def test_bad_files_are_named(tmp_path, content, message):
    path = tmp_path / "mine.toml"
    if content is not None:
        path.write_text(content)
    with pytest.raises(designopt.ProblemError, match=rf"mine\.toml: .*{message}"):
        designopt.load(path)


def test_setting_a_mean_does_not_silently_drop_a_law():
    with_law = designopt.load(
        CALLS, set={"jobs.call.route.service": {"law": "exponential", "mean": 2}}
    )
    with pytest.raises(designopt.ProblemError, match="exactly one of `mean` and `service`"):
        designopt.load(with_law, set={"jobs.call.route.mean": 2})


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_toml_in_any_encoding_and_line_end(tmp_path, encoding, line_end):
    text = CALLS.read_text().replace("audit", "Prüfung").replace("\n", line_end)
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    assert designopt.load(tmp_path / "mine.toml") == designopt.load(
        CALLS, set={"jobs.3.name": "Prüfung"}
    )


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 10**5, "a" + ".a" * 10**5 + " = 1", "[a" + ".a" * 50 + "]"],
    ids=["lists", "keys", "tables"],
)
def test_deep_nesting_is_refused(tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(designopt.ProblemError, match="nests too deeply"):
        designopt.load(tmp_path / "deep.toml")


def test_an_oversized_file_is_refused(tmp_path):
    (tmp_path / "big.toml").write_bytes(b"#" * (10**7 + 1))
    with pytest.raises(designopt.ProblemError, match="limit of 10 MB"):
        designopt.load(tmp_path / "big.toml")


def places(data):
    """Every container in `data` with each of its keys."""
    for key in list(data) if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


anything = strategies.recursive(
    strategies.none()
    | strategies.booleans()
    | strategies.integers()
    | strategies.floats()
    | strategies.text(max_size=5),
    lambda inner: (
        strategies.lists(inner, max_size=3)
        | strategies.dictionaries(
            strategies.sampled_from(["law", "name", "mean", "file", "rule", "x"]), inner
        )
    ),
    max_leaves=5,
)


@given(strategies.sampled_from(list(bundled().values())), seeds, anything)
@settings(max_examples=1500)
def test_any_value_in_any_field_gives_a_problem_or_a_problem_error(path, seed, value):
    data = designopt.load(path).to_dict()
    owner, key = random.Random(seed).choice(list(places(data)))
    owner[key] = value
    try:
        problem = designopt.load(data)
    except designopt.ProblemError:
        return
    assert designopt.load(problem.to_dict()).to_dict() == problem.to_dict()
