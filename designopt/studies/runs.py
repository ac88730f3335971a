"""One run of a study: what identifies it, and what a worker does with it."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from designopt import kinds
from designopt.core.compiling.folder import cache_folder
from designopt.core.errors import ProblemError
from designopt.core.process.cores import using_cores
from designopt.core.process.progress import watched_by
from designopt.core.results.result import Result
from designopt.core.schema import Problem
from designopt.files.loading import load
from designopt.switch.model.delays import evaluate_small
from designopt.switch.problem import SwitchProblem

MAX_RUNS = 250_000
DONE, FAILED, CRASHED = "ok", "failed", "crashed"


class Run(NamedTuple):
    """Everything a worker needs. It reads no file but those of arrival times, and each once."""

    labels: Mapping[str, Any]  # what tells it from the study's other runs, the seed included
    verb: str
    problem: Mapping[str, Any]
    changes: Mapping[str, Any]
    options: Mapping[str, Any]
    keep: Callable[[Result], dict[str, Any]]
    default_theta: str

    def identity(self) -> str:
        return digest(self.labels)

    def loaded(self) -> Problem:
        return under_theta(load(self.problem, set=self.changes), self.default_theta)

    def result(self) -> Result:
        problem, options = self.loaded(), dict(self.options)
        if self.verb == "optimize" and problem.kind == "switch":
            options.setdefault("verify", False)
        evaluate_small.stop_interpreting()  # so that no figure depends on its worker's past
        with using_cores(1):  # the study already uses every core
            return kinds.run(self.verb, problem, options)


def under_theta(problem: Problem, default: str) -> Problem:
    """A switch problem that names no Θ gets `default`."""
    if not isinstance(problem, SwitchProblem):
        return problem
    return problem if "theta" in problem.scheduler.model_fields_set else problem.with_theta(default)


def perform(number: int, run: Run) -> tuple[int, dict[str, Any]]:
    """Never raises for a fault of the run's own, as that would end all the others."""
    if run.problem["kind"] == "reneging" and run.changes.get("rate") == 0:  # an hour without calls
        is_staffed = run.problem.get("target", {}).get("vary", "servers") == "servers"
        idle = {"servers": 0, "best": 0} if is_staffed and run.verb == "optimize" else {}
        return number, {"status": DONE, "message": "", "feasible": True, **idle}
    try:
        with watched_by(None):
            result = run.result()
        return number, {"status": DONE, "message": " ".join(result.warnings), **run.keep(result)}
    except ProblemError as error:
        return number, {"status": FAILED, "message": str(error)}
    except (Exception, SystemExit) as error:
        return number, {"status": CRASHED, "message": f"{type(error).__name__}: {error}"}


def compile_for(runs: list[Run]) -> None:
    """Fill numba's cache, rather than have every worker compile at once.

    Even a full cache takes seconds to load, while the workers wait, so a mark says it is full.
    """
    with suppress(ProblemError, OSError), watched_by(None):
        problem, verb = load(runs[0].problem), runs[0].verb
        searchers = {_harmless(run.options.get("searcher")) for run in runs}
        folder = cache_folder(kinds.function_for(verb, problem.kind).__module__)
        if folder is None:
            return
        names = sorted(getattr(each, "__name__", str(each)) for each in searchers)
        mark = folder / f"{verb}-{digest(names)}"
        if not mark.exists():
            _token_runs(problem, verb, searchers)
            mark.touch()


def _token_runs(problem: Problem, verb: str, searchers: set[object]) -> None:
    evaluate_small.stop_interpreting()
    if verb == "simulate":
        kinds.simulate(problem, jobs=1)
    elif verb == "optimize" and problem.kind == "switch":
        for searcher in searchers:
            with suppress(ProblemError):
                kinds.run(verb, problem, {"searcher": searcher, "seconds": 1e-9, "verify": False})
    else:
        kinds.evaluate(problem)


def _harmless(searcher: object) -> object:
    """A user's searcher must not run outside a worker; an idle one compiles the same."""
    return _idle if callable(searcher) else searcher


def _idle(search: object) -> None:
    """A searcher that scores nothing."""


def digest(data: Any) -> str:
    """A fingerprint in which 2 equals 2.0 and the order of keys plays no part."""
    text = json.dumps(_canonical(data), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _canonical(data: Any) -> Any:
    if isinstance(data, float):
        return int(data) if data.is_integer() else data
    if isinstance(data, dict):
        # Samples and arrival times count by their values, wherever their file has been moved.
        has_contents = "values" in data or "digest" in data
        return {key: _canonical(data[key]) for key in data if key != "file" or not has_contents}
    return list(map(_canonical, data)) if isinstance(data, list | tuple) else data


def require_size(count: int) -> None:
    if count > MAX_RUNS:
        size = f"{count:,}" if count < 10**15 else "far more"
        raise ProblemError(
            f"a study can have {MAX_RUNS:,} runs and this has {size}; use fewer values"
        )
