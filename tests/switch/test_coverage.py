"""Simulated intervals and verdicts against closed forms, in the cases that strain them."""

import math

import pytest

from designopt.switch.scenarios import Growth, cases_of
from designopt.switch.simulation.headroom import simulated_headroom
from tests.support import stream, switch, timer


def room(jobs, growth=Growth.TRAFFIC, seed=0, length=100_000):
    return simulated_headroom(cases_of(switch(jobs)), (seed,), length, growth=growth)


def test_room_for_work_is_exact_with_nothing_random():
    jobs = [timer(10, 2, priority=1), timer(20, 3, priority=2, limit=7)]
    found = room(jobs, Growth.WORK, length=2_000)
    assert found.factor == pytest.approx(7 / 5, rel=1e-4)
    assert found.limit == "job2.f1"


def test_room_for_work_leaves_out_hard_deadlines():
    found = room([timer(10, 2, priority=1, deadline=3)], Growth.WORK)
    assert (found.factor, found.limit) == (pytest.approx(5), None)


def test_room_for_work_in_a_queue():
    found = room([stream(0.5, 1, scv=1, priority=1, deadline=10)], Growth.WORK)
    assert abs(found.factor - 1 / (0.5 + math.log(100) / 10)) < 2 * found.ci95 < 0.05
