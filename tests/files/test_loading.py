import pytest

import designopt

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
