"""The kinds of problem, and the three verbs that apply to each."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError
from designopt.core.options import keywords_of, one_of, require_known, seed_from
from designopt.core.results.result import Result
from designopt.core.schema import Problem


class Kind(NamedTuple):
    """Where a kind's parts are, as `module:name`. They are imported on first use."""

    problem: str
    evaluate: str
    optimize: str
    simulate: str
    # The result key that sums up an evaluation, and an optimum if that differs.
    measures: tuple[str, ...]

    def measure(self, verb: str) -> str:
        return self.measures[-1 if verb == "optimize" else 0]


VERBS = ("evaluate", "optimize", "simulate")


def _policy(package: str, problem: str, *measures: str) -> Kind:
    evaluate, optimize, simulate = (f"policies.{package}.verbs:{verb}" for verb in VERBS)
    return Kind(f"policies.{package}.problem:{problem}", evaluate, optimize, simulate, measures)


KINDS = {
    "switch": Kind(
        "switch.problem:SwitchProblem",
        "switch.model.evaluation:evaluate",
        "search.optimize:optimize",
        "switch.simulation.verb:simulate",
        ("objective",),
    ),
    "allocation": _policy("time_critical.allocation", "AllocationProblem", "success"),
    "service-options": _policy("time_critical.options", "OptionsProblem", "success"),
    "dispatch": _policy("time_critical.dispatch", "DispatchProblem", "reward_fraction"),
    "lcfs-timeout": _policy("lcfs_timeout", "TimeoutProblem", "goodput"),
    "reneging": _policy("reneging", "RenegingProblem", "served", "best"),
    "processor-sharing": _policy("processor_sharing", "SharingProblem", "bounded_slowdown"),
}


def problem_class(kind: object) -> type[Problem]:
    return resolve_name(f"designopt.{KINDS[one_of('kind', kind, KINDS)].problem}")


def function_for(verb: str, kind: str) -> Callable[..., Result]:
    return resolve_name(f"designopt.{getattr(KINDS[kind], verb)}")


def evaluate(problem: Problem, **options: Any) -> Result:
    """Compute the design or policy written in `problem`.

    A switch takes `solver`: `"tuned"`, or the plain equations by `"jacobi"` or `"direct"`.
    """
    return run("evaluate", problem, options)


def optimize(
    problem: Problem,
    *,
    searcher: str | Callable[..., Any] = "auto",
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    **options: Any,
) -> Result:
    """Find the best design or policy.

    The search ends after `evaluations` scored designs or `seconds`, whichever comes first; with
    neither, the searcher's own default applies. Other options are the searcher's settings.
    Ctrl-C raises `Interrupted`, which holds the best result so far.
    """
    chosen = None if searcher == "auto" else searcher
    budget = {"searcher": chosen, "seed": seed, "evaluations": evaluations, "seconds": seconds}
    return run("optimize", problem, budget | options)


def simulate(
    problem: Problem, *, jobs: int | None = None, seed: int = 0, precision: float | None = None
) -> Result:
    """Measure the design or policy written in `problem` by discrete-event simulation.

    The run has `jobs` arrivals. With `precision` it goes on until the 95% intervals are within
    that fraction of their means, and `jobs` is a cap.
    """
    return run("simulate", problem, {"jobs": jobs, "seed": seed, "precision": precision})


def run(verb: str, problem: Problem, options: dict[str, Any]) -> Result:
    """Apply a verb by name. Options that are None take their defaults."""
    if not isinstance(problem, Problem):
        raise ProblemError(f"{verb} takes a problem; make one with designopt.load(...)")
    function = function_for(verb, problem.kind)
    given = {name: value for name, value in options.items() if value is not None}
    if "seed" in given:
        given["seed"] = seed_from(given["seed"])
        if (known := keywords_of(function)) is not None and "seed" not in known:
            del given["seed"]  # nothing random here, so every seed gives the same answer
    require_known(given, function, f"{verb} for the kind {problem.kind!r}")
    return function(problem, **given)
