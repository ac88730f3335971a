"""Kernels run as plain Python, for debugging, and give the same results."""

import json
import os
import subprocess
import sys

import pytest

import designopt
from designopt.kinds import KINDS
from tests.support import ROOT, bundled, exponential, switch

SCRIPT = "import json, tests.core.test_uncompiled as t; print(json.dumps(t.figures()))"
POLICIES = ("allocation", "service-options", "lcfs-timeout", "reneging", "processor-sharing")
# So small a chain that value iteration is quick without the compiler.
TYPE = {"name": "only", "rate": 0.2, "deadline": exponential(1), "service": exponential(1)}
TINY_JOBS = [{"rate": 0.1, "functions": [{"mean": 1}, {"mean": mean}]} for mean in (0.5, 2)]


def calls():
    """Each verb of each kind, and each searcher that has a kernel of its own."""
    search = {"evaluations": 100, "verify": False}
    for searcher in ("annealing", "tabu", "strict", "exhaustive"):
        yield switch(TINY_JOBS), "optimize", search | {"searcher": searcher}
    problems = [
        bundled("packet-path", discipline="jumping"),
        designopt.load({"kind": "dispatch", "truncated": True, "types": [TYPE]}),
        *(designopt.load(ROOT / "problems" / f"{name}.toml") for name in POLICIES),
    ]
    assert {problem.kind for problem in problems} == set(KINDS)
    budgets = {"switch": search, "dispatch": {"jobs": 100}, "lcfs-timeout": {"jobs": 100}}
    for problem in problems:
        yield problem, "evaluate", {}
        yield problem, "simulate", {"jobs": 300}
        yield problem, "optimize", budgets.get(problem.kind, {})


def figures():
    found = {}
    for number, (problem, verb, options) in enumerate(calls()):
        result = getattr(designopt, verb)(problem, **options)
        found.update(leaves(result.to_dict(), f"{number}.{problem.kind}.{verb}"))
    return found


def leaves(value, path):
    if isinstance(value, list | tuple):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        yield path, value
        return
    for key, item in value.items():
        if key != "seconds":
            yield from leaves(item, f"{path}.{key}")


def test_every_verb_gives_the_same_figures_without_the_compiler():
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    expected = {
        key: pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
        for key, value in figures().items()
    }
    assert json.loads(done.stdout) == expected
