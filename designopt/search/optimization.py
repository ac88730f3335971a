"""The `optimize` verb for a switch."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from designopt.core.errors import Interrupted, ProblemError
from designopt.core.interrupts import deferred_interrupt
from designopt.core.options import one_of, positive, require_known, whole
from designopt.core.result import Result
from designopt.search.annealing import annealing, walk
from designopt.search.budget import Budget, BudgetSpent
from designopt.search.search import Search
from designopt.switch.design import tasks_of
from designopt.switch.evaluation import Evaluation
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules
from designopt.switch.simulation.check import check
from designopt.switch.views import describe_optimum

SEARCHERS = {"auto": annealing, "annealing": annealing}
DEFAULT_EVALUATIONS = 400_000


def optimize(
    problem: SwitchProblem,
    *,
    searcher: str = "auto",
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    verify: bool = True,
    **settings: Any,
) -> Result:
    """Search for the design of least objective."""
    run = SEARCHERS[one_of("searcher", searcher, SEARCHERS)]
    require_known(settings, run, f"the {searcher} searcher")
    if evaluations is None and seconds is None:
        evaluations = DEFAULT_EVALUATIONS
    most_evaluations = math.inf if evaluations is None else whole("evaluations", evaluations)
    most_seconds = math.inf if seconds is None else positive("seconds", seconds)

    search = Search(problem, Budget(), seed)
    tasks_of(problem.with_priorities(search.best))
    _compile(problem)
    given = problem.priorities()
    starts = [given] if given and not broken_rules(problem) else []
    search.score(starts or search.best)
    search.budget = Budget(most_evaluations, most_seconds)
    try:
        with deferred_interrupt() as search.budget.stop, suppress(BudgetSpent):
            search.score(search.best)
            run(search, **settings)
    except KeyboardInterrupt:
        raise Interrupted(_result(search, searcher, seed, verify=False)) from None
    try:
        return _result(search, searcher, seed, verify=verify)
    except KeyboardInterrupt:
        raise Interrupted(_result(search, searcher, seed, verify=False)) from None


def _compile(problem: SwitchProblem) -> None:
    """Call each compiled loop once, so that compiling is not charged to a time budget."""
    search = Search(problem, Budget(), 0)
    search.score(search.repair(search.best))
    design = search.ledger.best
    walk(search.space, search.ledger, design, np.zeros(1), design, 0.0, 0, search.rng)


def _result(search: Search, searcher: str, seed: int, *, verify: bool) -> Result:
    seconds = search.budget.elapsed()
    answer = Evaluation(search.problem.with_priorities(search.best))
    baseline = _baseline(search.problem)
    values: dict[str, Any] = answer.values() | {
        "baseline": baseline,
        "gain": 1 - answer.objective / baseline["objective"] if baseline else None,
        "searcher": searcher,
        "seed": seed,
        "evaluations": search.evaluations,
        "seconds": seconds,
    }
    values["simulation"] = None
    warnings: list[str] = []
    if verify and not all(task["exact"] for task in values["tasks"]):
        values["simulation"], warnings = check(answer, seed)
    return Result(answer.problem, values, describe_optimum, warnings)


def _baseline(problem: SwitchProblem) -> dict[str, Any] | None:
    """What the design in the file achieves, if there is one and it is stable."""
    with suppress(ProblemError):
        values = Evaluation(problem).values()
        return {key: values[key] for key in ("objective", "feasible", "priorities")}
    return None
