"""The cores that a process may use, and the threads that share them."""

import threading

import pytest

from designopt.core.process.cores import thread_map, usable_cores, using_cores


def test_a_limit_on_the_process_binds_unless_workers_are_asked_for(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    with using_cores(3), using_cores(None):
        assert usable_cores() == 3
    assert usable_cores() == 1


def test_answers_keep_their_order_when_later_calls_end_first():
    second_is_done = threading.Event()

    def square(number):
        assert number or second_is_done.wait(30)
        second_is_done.set()
        return number**2

    counts = []
    with using_cores(2):
        assert thread_map(square, range(4), on_answer=counts.append) == [0, 1, 4, 9]
    assert counts == [1, 2, 3, 4]


def test_an_error_stops_the_calls_under_way():
    stop = threading.Event()
    with using_cores(2), pytest.raises(ZeroDivisionError):
        thread_map(lambda number: 1 / number and stop.wait(30), range(100), on_end=stop.set)
    assert stop.is_set()
