"""Small evaluations run as plain Python, and agree with compiled code."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

import designopt
from designopt.core.arrays import record_type
from designopt.core.compiling import interpreting
from designopt.core.compiling.decorators import Compiled
from designopt.core.compiling.interpreting import InterpretedAtFirst, interpret
from designopt.switch.design import ranked
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import evaluator_for, switch_of

SCRIPT = """import sys, designopt
for name in ("packet-path", "call-processor"):
    designopt.evaluate(designopt.load(designopt.example(name)))
print({"numba", "scipy.special", "scipy.optimize"} & set(sys.modules))
"""


def test_a_small_evaluation_needs_neither_numba_nor_scipy(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("discipline", ["fcfs", "jumping"])
@pytest.mark.parametrize("name", ["martens-4", "call-processor", "packet-path", "signalling"])
def test_python_and_compiled_code_give_the_same_times(name, discipline):
    problem = designopt.load(designopt.example(name), set={"scheduler.discipline": discipline})
    switch = switch_of(problem)
    size = len(switch.encoding.places)
    designs = ranked(np.random.default_rng(0).integers(4, size=(20, size)), size)
    plain, native = evaluator_for([switch]), evaluator_for([switch])
    found, expected = np.empty((2, len(designs), 2))
    interpret(evaluate_each, plain, designs, found)
    evaluate_each(native, designs, expected)
    assert found == pytest.approx(expected, rel=1e-13)
    assert plain.work.tasks["sojourn"] == pytest.approx(native.work.tasks["sojourn"], rel=1e-13)


def invert(rows):
    for row in rows:
        row.value = 1 / row.value


def test_a_division_by_zero_gives_infinity_and_repeats_no_work():
    rows = np.array([(4.0,), (0.0,)], record_type(value=np.float64))
    interpret(invert, rows)
    assert rows["value"].tolist() == [0.25, math.inf]


def test_many_calls_load_the_compiled_code(monkeypatch):
    monkeypatch.setattr(interpreting, "MOST_INTERPRETED_CALLS", 2)
    double = Compiled(lambda number: 2 * number)
    call = InterpretedAtFirst(double)
    assert [(call(3), double.is_loaded) for _ in range(3)] == [(6, False), (6, False), (6, True)]
