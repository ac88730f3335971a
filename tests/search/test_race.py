"""What lets a design through a race, and what drops it."""

import math

import numpy as np
import pytest

from designopt.search.by_simulation.race import Race, Samples
from designopt.search.objective import least_delay
from designopt.search.space.space import Space
from designopt.switch.design import Design
from designopt.switch.problem import cases_of
from tests.search.test_by_simulation import BEST, JOBS
from tests.support import stream, switch, timer


def race_of(jobs, start, **options):
    problem = switch(jobs)
    space = Space(problem, np.random.default_rng(0))
    return Race(least_delay(cases_of(problem)), space, (0,), 1, np.array(start), **options)


def test_a_design_that_is_clearly_late_gets_no_long_run_however_cheap_it_is():
    race = race_of(JOBS, BEST)
    before = race.spent
    race.enter(np.array([[1, 2, 3]]))
    assert race.finishers == [BEST]
    assert (1, 2, 3) in race.settled
    assert race.spent - before == race.samples.cost(0, 0)


@pytest.mark.parametrize(("room", "passes"), [(1.001, False), (1.1, True)])
def test_a_limit_must_be_met_by_enough_for_a_fresh_run_to_show_it(room, passes):
    def jobs(deadline):
        return [stream(0.5, 1, scv=1, deadline=deadline, percentile=90)]

    samples = race_of(jobs(5), [1]).samples
    seen = 5 * math.exp(samples.read(Design((1,)), len(samples.jobs) - 1, 0).logs[1])
    assert seen == pytest.approx(2 * math.log(10), rel=0.02)
    violation, _ = race_of(jobs(room * seen), [1]).standing()
    assert (violation == 0) == passes


def test_a_worst_case_that_short_runs_miss_in_the_incumbent_is_not_held_against_others(monkeypatch):
    read = Samples.read

    def late_to_show(samples, design, stage, case, **options):
        sampled = read(samples, design, stage, case, **options)
        if design.ranks == (1, 2) and stage < len(samples.jobs) - 1:
            sampled.logs[1:] -= math.log(10)
        return sampled

    monkeypatch.setattr(Samples, "read", late_to_show)
    jobs = [timer(10, 3, deadline=5), timer(10, 1, cost=9) | {"offset": 1}]
    race = race_of(jobs, [1, 2])
    race.enter(np.array([[2, 1]]))
    assert len(race.samples.jobs) > 1
    assert race.incumbent == (2, 1)
