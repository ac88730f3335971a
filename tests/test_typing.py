"""The declared keys and options are the real ones, and a user's type checker sees them."""

import ast
import inspect
import pickle
import subprocess
import sys
from collections.abc import Mapping
from itertools import zip_longest
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import pytest

import designopt
from designopt.core.results.keys.common import Entry
from designopt.core.results.keys.studies import RunEntry
from designopt.kinds import (
    KINDS,
    VERBS,
    EvaluateOptions,
    OptimizeOptions,
    SweepOptions,
    function_for,
)
from designopt.search.searchers.table import SEARCHERS
from tests.release.released import CALLS, call
from tests.support import ROOT, stream, timer

CORE = ROOT / "designopt" / "core"
DECLARATIONS = [
    CORE.parent / "search/searchers/table.py",
    CORE.parent / "kinds.py",
    *sorted(CORE.glob("results/keys/[a-z]*.py")),
]


def undeclared(values, declared, place):
    """The keys of `values`, at any depth, that the class lacks or gives another type."""
    hints = get_type_hints(declared)
    for key, value in values.items():
        if key in hints:
            yield from mismatches(value, hints[key], f"{place}.{key}")
        elif declared is not RunEntry:
            yield f"{place}.{key}: add it to {declared.__name__} in core/results/keys/"


def mismatches(value, hint, place):
    origin, parts = get_origin(hint) or hint, get_args(hint)
    if hint is Any:
        return []
    if origin in (Union, UnionType):
        choices = [NoneType if part is Any else part for part in parts]  # Any is MaybeNone here
        faults = [mismatches(value, choice, place) for choice in choices]
        return faults[0] if all(faults) else []
    if origin is tuple and isinstance(value, tuple):
        hints = [parts[0]] * len(value) if parts[-1] is ... else parts
        pairs = zip(value, hints, strict=True)
    elif origin is Mapping and isinstance(value, Mapping):
        pairs = [(entry, parts[1]) for entry in value.values()]
    elif issubclass(origin, Entry) and isinstance(value, Mapping):
        return list(undeclared(value, hint, place))
    elif isinstance(value, int | float if hint is float else origin):
        return []
    else:
        return [f"{place}: {value!r} is not {hint}"]
    return [fault for pair in pairs for fault in mismatches(*pair, f"{place}[]")]


def faults_of(result):
    values = {key: getattr(result, key) for key in result.to_dict()}
    return set(undeclared(values, designopt.Result, "result"))


@pytest.mark.parametrize("name", CALLS)
def test_every_key_of_a_result_is_declared(name, tmp_path):
    assert faults_of(call(name, tmp_path)) == set()


HELD = stream(0.2, 1, priority=1, limit=3, deadline=9, percentile=90)
PEAK = {"name": "peak", "traffic": 1.5}


@pytest.mark.parametrize(
    ("verb", "problem", "options"),
    [
        ("simulate", {"jobs": [HELD], "scenarios": [PEAK]}, {"jobs": 5_000}),
        ("evaluate", {"jobs": [timer(9, 1, priority=1, deadline=2)]}, {}),
        ("optimize", {"jobs": [HELD, timer(9, 1, priority=2)]}, {"evaluations": 50}),
        ("optimize", {"jobs": [stream(0.2, 1, priority=1, limit=3)], "goal": "capacity"}, {}),
    ],
)
def test_every_key_about_requirements_is_declared(verb, problem, options):
    assert faults_of(getattr(designopt, verb)(designopt.load(problem), **options)) == set()


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"colour": 1}, "result.colour"),
        ({"objective": "low"}, "result.objective"),
        ({"baseline": {"tasks": [{"colour": 1}]}}, "add it to Task"),
    ],
)
def test_an_undeclared_key_is_noticed(values, complaint):
    (fault,) = faults_of(designopt.Result(None, {"kind": "switch"} | values, repr))
    assert complaint in fault


def keywords(*functions):
    return {
        name
        for function in functions
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    }


def test_the_typed_options_are_those_of_the_kinds_and_the_searchers():
    """If not, mend the options in kinds.py."""
    real = {verb: keywords(*(function_for(verb, kind) for kind in KINDS)) for verb in VERBS}
    real["optimize"] |= {"workers"}.union(*SEARCHERS.values())
    assert real == {
        "evaluate": keywords(designopt.evaluate) | EvaluateOptions.__optional_keys__,
        "optimize": keywords(designopt.optimize) | OptimizeOptions.__optional_keys__,
        "simulate": keywords(designopt.simulate),
    }
    assert set().union(*real.values()) - {"seed", "workers"} == SweepOptions.__optional_keys__


@pytest.mark.parametrize("study", [designopt.sweep, designopt.compare])
def test_a_study_can_be_sent_to_another_process(study):
    assert pickle.loads(pickle.dumps(study)) is study


@pytest.mark.parametrize("path", DECLARATIONS, ids=lambda path: path.name)
def test_every_key_and_option_has_a_line_of_documentation(path):
    module = ast.parse(path.read_text(encoding="utf-8"))
    assert [
        f"{owner.name}.{field.target.id}"
        for owner in module.body
        if isinstance(owner, ast.ClassDef) and owner.name not in ("Setting", "Kind")
        for field, following in zip_longest(owner.body, owner.body[1:])
        if isinstance(field, ast.AnnAssign) and not isinstance(following, ast.Expr)
    ] == []


# Strict mypy reports an `ignore` that is not needed, so each one is a mistake that it must catch.
PROGRAM = """
from typing import assert_type

import designopt


def mine(search: designopt.Search, *, tries: int) -> None: ...


def first_job(problem: designopt.Problem) -> str:
    return problem.jobs[0].name


problem = designopt.load("mine.toml")
first_job(problem)
print(problem.servers, problem.scheduler.levels)
result = designopt.optimize(problem, searcher="tabu", tenure=5, verify=False)
designopt.optimize(result.problem, searcher=mine, tries=3)
assert_type(result.objective, float)
assert_type(result.tasks[0].functions, tuple[str, ...])
assert_type(result.limits[0].slack, float)
assert_type(designopt.simulate(problem).goodput, float)
assert_type(designopt.compare([problem], out="race").pairs[0].better, str | None)
print(dict(result.jobs[0]), result.tasks[0]["sojourn"])
print(designopt.sweep(problem, vary={"rate": [1]}, out="rates", evaluations=9).rows[0].rate)

result.objectve  # type: ignore[attr-defined]
result.tasks[0].sojurn  # type: ignore[attr-defined]
problem.jobs[0].nme  # type: ignore[attr-defined]
designopt.optimise  # type: ignore[attr-defined]
designopt.optimize(problem, verfy=False)  # type: ignore[call-overload]
designopt.optimize(problem, searcher="tabu", tenur=5)  # type: ignore[call-overload]
designopt.evaluate(problem, solvr="direct")  # type: ignore[call-arg]
designopt.sweep(problem, out="rates", evaluatons=9)  # type: ignore[call-arg]
"""


def test_a_type_checker_accepts_a_program_and_catches_its_mistakes():
    pytest.importorskip("mypy")
    # As a user runs it: without this project's settings, and silent about the package itself.
    flags = [
        "--config-file=",
        "--strict",
        "--follow-imports=silent",
        "--cache-dir=.mypy_cache/user",
    ]
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, "-c", PROGRAM],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert checked.returncode == 0, checked.stdout + checked.stderr
