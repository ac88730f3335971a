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
from designopt.search.result import result_of
from designopt.search.scoring.model import ModelScorer
from designopt.search.searchers.table import find_searcher
from designopt.search.space.rules import space_of
from designopt.search.space.start import starting_design
from designopt.search.state import SearchState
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
    space = space_of(problem)
    start = space.to_rows(starting_design(problem))[0]
    state = SearchState(problem, space, ModelScorer(problem), start, np.random.default_rng(seed))
    if evaluations is None and seconds is None:
        most_evaluations = entry.default_evaluations(space)
    entry.prepare(state)

    state.budget = Budget(most_evaluations, most_seconds)
    spent = 0.0
    try:
        with deferred_interrupt() as state.budget.stop, suppress(BudgetSpent):
            if entry.improves:
                state.score(start[None])
            entry.run(Search(state), **settings)
        spent = state.budget.elapsed()
        return result_of(state, name, seed, spent, verify=verify)
    except KeyboardInterrupt:
        spent = spent or state.budget.elapsed()
        raise Interrupted(result_of(state, name, seed, spent, verify=False)) from None
