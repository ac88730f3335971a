"""Studies of problems with recorded arrivals, deadlines, scenarios and capacity."""

import pytest

import designopt
from designopt.files.arrivals.references import fingerprinted
from designopt.studies.runs import digest
from designopt.studies.sweep.readings import best_of, points_of


def replaying(path, times):
    path.write_text("\n".join(map(str, times)))
    job = {"name": "a", "arrivals": str(path), "functions": [{"mean": 1, "priority": 1}]}
    return designopt.load({"jobs": [job]})


def test_a_fingerprint_goes_by_the_times_and_not_by_their_path(tmp_path):
    def fingerprint(name, times):
        problem = replaying(tmp_path / name, times)
        return digest(fingerprinted(problem.to_dict(), problem))

    first = fingerprint("one.csv", [0, 5])
    assert fingerprint("moved.csv", [0, 5]) == first
    assert fingerprint("one.csv", [0, 5, 9]) != first


@pytest.mark.parametrize(("ci95", "best"), [(None, "x = 2"), (0.01, "x = 2"), (0.2, None)])
def test_the_most_headroom_is_best_if_its_interval_is_clear(ci95, best):
    rows = [
        {"x": x, "status": "ok", "message": "", "headroom": headroom, "headroom_ci95": ci95}
        for x, headroom in [(1, 1.2), (2, 1.5)]
    ]
    point, _ = best_of(points_of(rows, ["x"], 1), "headroom")
    assert (point and point.name()) == best
