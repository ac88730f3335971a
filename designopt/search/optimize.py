"""The `optimize` verb for a switch."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from designopt.core.options import positive, require_known, whole
from designopt.core.process.interrupts import deferred_interrupt
from designopt.core.results.result import Interrupted, Result
from designopt.search.budget import Budget, BudgetSpent
from designopt.search.interface import Search
from designopt.search.result import answer
from designopt.search.searchers.chains import new_chain, walk
from designopt.search.searchers.exhaustive import next_designs
from designopt.search.searchers.strict import fill
from designopt.search.searchers.table import find_searcher
from designopt.search.space.batches import move_each, repair_each, score_each
from designopt.search.space.start import starting_design
from designopt.search.state import Engine
from designopt.switch.bounds.work import runs_for
from designopt.switch.problem import SwitchProblem


def optimize(
    problem: SwitchProblem,
    *,
    searcher: object = "auto",
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    verify: bool = True,
    **settings: Any,
) -> Result:
    """Search for the design of least objective that meets the limits."""
    name, entry = find_searcher(searcher)
    require_known(settings, entry.run, f"the {name} searcher")
    most_evaluations = math.inf if evaluations is None else whole("evaluations", evaluations)
    most_seconds = math.inf if seconds is None else positive("seconds", seconds)
    engine = Engine(problem, starting_design(problem), seed)
    if evaluations is None and seconds is None:
        most_evaluations = entry.default_evaluations(engine.space)
    _compile(engine, name)

    engine.budget = Budget(most_evaluations, most_seconds)
    spent = 0.0
    try:
        with deferred_interrupt() as engine.budget.stop, suppress(BudgetSpent):
            if entry.improves:
                engine.score(engine.ledger.best[None].copy())
            entry.run(Search(engine), **settings)
        spent = engine.budget.elapsed()
        return answer(engine, name, seed, spent, verify=verify)
    except KeyboardInterrupt:
        spent = spent or engine.budget.elapsed()
        raise Interrupted(answer(engine, name, seed, spent, verify=False)) from None


def _compile(engine: Engine, searcher: str) -> None:
    """Call the compiled loops with no work: off the clock, and while Ctrl-C still acts at once."""
    space, nothing = engine.space, np.empty((0, engine.size), np.int64)
    score_each(space, engine.ledger, nothing, np.empty(0))
    repair_each(space, nothing, engine.ledger.best, engine.rng)
    if searcher in ("auto", "annealing"):
        walk(new_chain(engine, engine.ledger.best), 1.0, 1.0, 0, engine.rng)
    else:
        move_each(space, nothing, nothing, engine.rng)
    if searcher in ("auto", "exhaustive"):
        next_designs(space, nothing.ravel(), nothing.ravel(), 1, nothing)
    if searcher in ("auto", "strict"):
        functions = engine.switch.functions
        fill(functions, runs_for(functions), np.empty(0), 0, 0)
