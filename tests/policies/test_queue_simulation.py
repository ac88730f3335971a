"""The shared event simulator, on traces worked by hand."""

import numpy as np
import pytest

import designopt
from designopt.core.laws.discrete import Deterministic
from designopt.policies.simulation import discipline, event_loop
from designopt.policies.simulation.event_loop import LEFT, STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream
from designopt.policies.simulation.waiting_line import ARRIVAL
from tests.support import exponential

NEVER = np.inf


def fates(jobs, servers=1, **rule):
    """Each job, as (arrival, patience, hold, cut, due), is a type of its own."""
    gaps = np.diff([job[0] for job in jobs], append=1e6)
    arrivals = np.array([(k, gaps[k], *job[1:]) for k, job in enumerate(jobs)], ARRIVAL)
    rule = discipline.Discipline(**{"ranks": np.zeros(len(jobs), np.int64)} | rule)
    tallies = Queue(
        [Stream(1, None, Deterministic(mean=1), 1)] * len(jobs),
        seed=0,
        servers=servers,
        discipline=rule,
    ).feed(arrivals)
    assert (tallies[LEFT] == 1).all()
    return "".join("-xo"[int(fate)] for fate in tallies[STARTED] + tallies[SUCCEEDED])


# The server is busy until 10. Three jobs then wait, and only the one served first lasts.
CONTEST = [(0, NEVER, 10, NEVER, NEVER)] + [
    (t, p, 10, NEVER, NEVER) for t, p in [(1, 14), (2, 9), (3, 14)]
]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"order": discipline.OLDEST}, "oo--"),
        ({"order": discipline.NEWEST}, "o--o"),
        ({"order": discipline.EARLIEST_EXPIRY}, "o-o-"),
        ({"order": discipline.NEWEST, "ranks": np.array([0, 0, 0, 1])}, "o-o-"),
        ({"servers": 2}, "oooo"),
    ],
)
def test_order_of_service(rule, expected):
    assert fates(CONTEST, **rule) == expected


def test_a_cut_frees_the_server_and_a_late_start_fails():
    cut_at_4, due_in_2, turned_away = (
        (0, 4, 10, 4, NEVER),
        (1, 5, 1, NEVER, 2),
        (9, -1, 1, NEVER, NEVER),
    )
    assert fates([cut_at_4, due_in_2, (2, 3.5, 1, NEVER, 3), turned_away]) == "xxo-"


def test_waits_and_busy_time():
    # Served from 0 to 4; waits 3 and is served until 6; gives up after 1; waits 1, served until 9.
    jobs = [(1, NEVER, 4), (1, NEVER, 2), (3, 1, 5), (15, NEVER, 3)]
    arrivals = np.array([(0, *job, NEVER, NEVER) for job in jobs], ARRIVAL)
    tallies = Queue([Stream(1, None, Deterministic(mean=1), 1)], seed=0, soon=2).feed(arrivals)[
        :, 0
    ]
    expected = {"FOUND_BUSY": 3, "WAIT_TIME": 5, "STARTED_SOON": 2, "BUSY_TIME": 9, "ELAPSED": 20}
    assert {row: tallies[getattr(event_loop, row)] for row in expected} == expected


def test_intervals_cover_the_truth_95_times_in_100():
    problem = designopt.load(
        {
            "kind": "allocation",
            "rate": 1.1,
            "deadline": exponential(5),
            "work": 0.5,
            "allocation": 1,
        }
    )
    truth = designopt.evaluate(problem).success
    results = [designopt.simulate(problem, jobs=10_000, seed=seed) for seed in range(300)]
    assert 0.91 <= np.mean([abs(r.success - truth) <= r.ci95.success for r in results]) <= 0.985


def test_precision_and_short_runs():
    problem = designopt.load(designopt.example("allocation"))
    result = designopt.simulate(problem, precision=0.001)
    assert result.ci95.success <= 0.001 * result.success
    assert "too few" in designopt.simulate(problem, jobs=1).warnings[0]


def reneging(**fields):
    return designopt.load({"kind": "reneging", "rate": 1, "service": exponential(1)} | fields)


def test_jobs_that_pile_up_count_as_unserved():
    problem = reneging(rate=2, patience=exponential(1) | {"mass_at_infinity": 0.6})
    assert designopt.simulate(problem, jobs=200_000).served == pytest.approx(0.5, abs=0.01)


def test_runs_that_cannot_be_trusted_say_so():
    assert "too few" in designopt.simulate(reneging(patience=2000), jobs=1_000_000).warnings[0]
    heavy = reneging(patience=100, service={"law": "lomax", "shape": 1.3, "scale": 0.3})
    assert designopt.simulate(heavy, jobs=1000).ci95.served is None
