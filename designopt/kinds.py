"""The kinds of problem, and the three verbs that apply to each."""

from collections.abc import Callable, Iterable, Mapping
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, Unpack, overload

from designopt.core.errors import ProblemError
from designopt.core.options import keywords_of, one_of, require_known, seed_from, whole
from designopt.core.process.cores import using_cores
from designopt.core.results.result import Interrupted, Result
from designopt.core.schema import Problem, origin_of
from designopt.search.searchers.table import SearcherSettings

if TYPE_CHECKING:
    from designopt.switch.jobs import Job
    from designopt.switch.scheduler import Scheduler

    class AnyProblem(Problem):
        """A problem whose kind only its file knows, so that any field may be read."""

        jobs: tuple[Job, ...]
        """Switch: the jobs, each with its functions."""
        scheduler: Scheduler
        """Switch: how the processor is shared."""

        def __getattr__(self, field: str) -> Any: ...

else:
    AnyProblem = Problem


class ModelOptions(TypedDict, total=False):
    solver: str | None
    """Switch: "tuned", or the plain equations by "jacobi" or "direct"."""


class EvaluateOptions(ModelOptions, total=False):
    seed: int
    """Of the simulation, for a problem that has no formula."""
    jobs: int | None
    """The arrivals simulated, for a policy that has no formula."""
    workers: int | None
    """The cores that it may use; by default, all."""


class Settings(SearcherSettings, total=False):
    verify: bool
    """Switch: whether a short simulation checks an approximate answer."""
    jobs: int | None
    """A policy with no formula: the arrivals of the run that is reported."""


class OptimizeOptions(Settings, total=False):
    workers: int | None
    """The cores to use; by default, all. A study has an argument of this name itself."""


class SweepOptions(ModelOptions, Settings, total=False):
    """What `sweep` passes to every run."""

    searcher: Any
    """A name, `"name(setting=value)"`, a function, or a pair of one and a dict of its settings."""
    evaluations: int | None
    """The most designs that a search scores."""
    seconds: float | None
    """The longest that a search takes."""
    precision: float | None
    """The relative half-width at which a simulation ends."""


class Kind(NamedTuple):
    """Where a kind's parts are, as `module:name`. They are imported on first use."""

    problem: str
    evaluate: str
    optimize: str
    simulate: str
    # The result key that sums up an evaluation, and an optimum if that differs.
    measures: tuple[str, ...]
    higher_is_better: bool  # of the first measure

    def measure(self, verb: str) -> str:
        return self.measures[-1 if verb == "optimize" else 0]


VERBS = ("evaluate", "optimize", "simulate")


def _policy(package: str, problem: str, *measures: str, higher_is_better: bool = True) -> Kind:
    evaluate, optimize, simulate = (f"policies.{package}.verbs:{verb}" for verb in VERBS)
    home = f"policies.{package}.problem:{problem}"
    return Kind(home, evaluate, optimize, simulate, measures, higher_is_better)


KINDS = {
    "switch": Kind(
        "switch.problem:SwitchProblem",
        "switch.verbs:evaluate",
        "search.optimize:optimize",
        "switch.verbs:simulate",
        ("objective",),
        higher_is_better=False,
    ),
    "allocation": _policy("time_critical.allocation", "AllocationProblem", "success"),
    "service-options": _policy("time_critical.options", "OptionsProblem", "success"),
    "dispatch": _policy("time_critical.dispatch", "DispatchProblem", "reward_fraction"),
    "lcfs-timeout": _policy("lcfs_timeout", "TimeoutProblem", "goodput"),
    "reneging": _policy("reneging", "RenegingProblem", "served", "best"),
    "processor-sharing": _policy(
        "processor_sharing", "SharingProblem", "bounded_slowdown", higher_is_better=False
    ),
}


def problem_class(kind: object) -> type[Problem]:
    return resolve_name(f"designopt.{KINDS[one_of('kind', kind, KINDS)].problem}")


def function_for(verb: str, kind: str) -> Callable[..., Result]:
    return resolve_name(f"designopt.{getattr(KINDS[kind], verb)}")


def evaluate(problem: Problem, **options: Unpack[EvaluateOptions]) -> Result:
    """Compute the design or policy written in `problem`.

    Args:
        problem: From `load`, or the `problem` of a result.
        **options: A switch takes `solver`: "tuned", or the plain equations by "jacobi" or "direct".
            What has no formula is simulated, with `seed` and `jobs`, on `workers` cores.

    Returns:
        The model's figures. For a switch they include `objective`, `tasks`, `jobs` and `limits`.

    Raises:
        ProblemError: The problem has no design or is unstable, or an option is unknown.

    Example:
        An M/M/1 queue at half load keeps a job for twice its service time.

        >>> import designopt
        >>> work = {"mean": 1, "scv": 1, "priority": 1}
        >>> problem = designopt.load({"jobs": [{"rate": 0.5, "functions": [work]}]})
        >>> round(designopt.evaluate(problem).tasks[0].sojourn, 6)
        2.0
    """
    return run("evaluate", problem, options)


@overload
def optimize(
    problem: Problem,
    *,
    searcher: str = "auto",
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    **options: Unpack[OptimizeOptions],
) -> Result: ...
@overload
def optimize(
    problem: Problem,
    *,
    searcher: Callable[..., Any],
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    **options: Any,
) -> Result: ...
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

    The search ends after `evaluations` or `seconds`, whichever comes first. With neither, the
    searcher's own default applies.

    Args:
        problem: From `load`, or the `problem` of a result.
        searcher: For a switch: a built-in name, a function that takes a `Search`, or
            "file.py:function".
        seed: The same seed and `evaluations` give the same answer.
        evaluations: The most designs to score.
        seconds: The longest to search.
        **options: The searcher's settings. For a switch, `verify=False` skips the simulation that
            checks an approximate answer. A policy with no formula is found by simulation on
            `workers` cores, and confirmed by a run of `jobs` arrivals.

    Returns:
        The keys of `evaluate` for the answer, and how good it is. Its `problem` has the answer
        filled in. If nothing meets the limits or the target, `feasible` is false.

    Raises:
        ProblemError: The rules conflict, or the searcher or an option is unknown or out of range.
        Interrupted: On Ctrl-C in a search. It holds the best result so far.

    Example:
        Of two jobs that are otherwise alike, the one whose delay costs more goes first.

        >>> import designopt
        >>> jobs = [
        ...     {"rate": 0.25, "functions": [{"mean": 1, "scv": 1, "cost": cost}]}
        ...     for cost in (1, 3)
        ... ]
        >>> designopt.optimize(designopt.load({"jobs": jobs}), verify=False).priorities
        (2, 1)
    """
    chosen = None if searcher == "auto" else searcher
    budget = {"searcher": chosen, "seed": seed, "evaluations": evaluations, "seconds": seconds}
    return run("optimize", problem, budget | options)


def simulate(
    problem: Problem,
    *,
    jobs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
    workers: int | None = None,
) -> Result:
    """Measure the design or policy written in `problem` by discrete-event simulation.

    Args:
        problem: From `load`, or the `problem` of a result.
        jobs: The number of arrivals or, with `precision`, a cap on it. The default suits the load.
        seed: The same seed gives the same figures.
        precision: Go on until the 95% intervals are within this fraction of their means.
        workers: The cores that a switch may use; by default, all. The figures are the same.

    Returns:
        The measured figures, with their half-widths in `ci95` and the formulas' values in `model`.

    Raises:
        ProblemError: The problem has no design or is unstable, or an argument is out of range.

    Example:
        An M/M/1 queue at half load keeps a job for twice its service time.

        >>> import designopt
        >>> work = {"mean": 1, "scv": 1, "priority": 1}
        >>> problem = designopt.load({"jobs": [{"rate": 0.5, "functions": [work]}]})
        >>> round(designopt.simulate(problem, jobs=50_000).tasks[0].sojourn)
        2
    """
    options = {"jobs": jobs, "seed": seed, "precision": precision, "workers": workers}
    return run("simulate", problem, options)


def run(verb: str, problem: Problem, options: Mapping[str, Any]) -> Result:
    """Apply a verb by name. Options that are None take their defaults."""
    if not isinstance(problem, Problem):
        raise ProblemError(f"{verb} takes a problem; make one with designopt.load(...)")
    function = function_for(verb, problem.kind)
    given = {name: value for name, value in options.items() if value is not None}
    if "seed" in given:
        given["seed"] = seed_from(given["seed"])
    cores = None
    if problem.kind != "switch":
        given |= {name: whole(name, given[name]) for name in ("jobs", "workers") if name in given}
        cores = given.get("workers")
    for name in ("seed",) if problem.kind == "switch" else ("seed", "jobs", "workers"):
        if (known := keywords_of(function)) is not None and name not in known:
            given.pop(name, None)  # the answer does not depend on it
    require_known(given, keywords_of(function), f"{verb} for the kind {problem.kind!r}")
    with using_cores(cores):
        try:
            result = function(problem, **given)
        except Interrupted as interrupt:
            interrupt.result = _assuming(origin_of(problem).assumptions, interrupt.result)
            raise
        return _assuming(assumptions_in(problem, result), result)


def _assuming(assumptions: Iterable[str], result: Result) -> Result:
    assumed = {"assumptions": [*assumptions, *result._values.get("assumptions", ())]}
    return Result(result.problem, {**result._values, **assumed}, result._describe, result.warnings)


def assumptions_in(problem: Problem, result: Result | None = None) -> list[str]:
    """What played no part in a problem's files, and which of their readings change the answer."""
    if not origin_of(problem).doubts:
        return list(origin_of(problem).assumptions)
    from designopt.other_readings import assumptions_of

    measure = KINDS[problem.kind].measures[0]
    return assumptions_of(problem, result, function_for("evaluate", problem.kind), measure)
