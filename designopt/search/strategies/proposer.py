"""Runs the chosen searcher on the model, once or in rounds that share one budget."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np

from designopt.core.arrays import Ints
from designopt.core.process.interrupts import deferred_interrupt
from designopt.search.budget import Budget, BudgetSpent
from designopt.search.interface import Search
from designopt.search.scoring.scorer import Scorer
from designopt.search.searchers.searcher import OpenBudget, Searcher
from designopt.search.space.rules import space_of
from designopt.search.space.start import starting_design
from designopt.search.state import SearchState
from designopt.switch.problem import SwitchProblem


class Proposer:
    def __init__(
        self,
        problem: SwitchProblem,
        searcher: Searcher,
        settings: dict[str, Any],
        seed: int,
        budget: Budget | None,
    ) -> None:
        """Without a budget, each round has the searcher's default or a part of it."""
        self.problem, self.seed, self.budget = problem, seed, budget
        self._searcher, self._settings = searcher, settings
        self.space = space_of(problem)
        self.start = self.space.to_rows(starting_design(problem))[0]
        self.rng = np.random.default_rng(seed)
        self.rounds: list[SearchState] = []
        self._started: float | None = None

    @property
    def evaluations(self) -> int:
        return sum(state.evaluations for state in self.rounds)

    @property
    def seconds(self) -> float:
        return 0.0 if self._started is None else time.perf_counter() - self._started

    def prepare(self, scorer: Scorer, *, rounds_left: int = 1, share: float = 0.5) -> None:
        """Compile what a round needs, and then start the clock."""
        if self._started is None:
            state = SearchState(self.problem, self.space, scorer, self.start, self.rng)
            state.budget = self._budget(rounds_left, share)
            self._searcher.prepare(state)
            self._started = time.perf_counter()

    def propose(
        self, scorer: Scorer, start: Ints, *, rounds_left: int = 1, share: float = 1.0
    ) -> SearchState:
        """One round: an equal part of the evaluations left, or `share` of a default or the time."""
        self.prepare(scorer, rounds_left=rounds_left, share=share)
        state = SearchState(self.problem, self.space, scorer, start, self.rng)
        self.rounds.append(state)
        state.budget = self._budget(rounds_left, share)
        with deferred_interrupt() as state.budget.stop, suppress(BudgetSpent):
            if self._searcher.improves:
                state.score(start[None])
            self._searcher.run(Search(state), **self._settings)
        return state

    def can_afford(self, evaluations: int) -> bool:
        """Whether a budget that the user set leaves so many, and some time."""
        budget = self.budget or Budget()
        return (
            self.evaluations + evaluations <= budget.evaluations and self.seconds < budget.seconds
        )

    def renew_budget(self) -> None:
        """For a second search, which has as much as the first."""
        if self.budget:
            self.budget.evaluations += self.evaluations
            self.budget.seconds += self.seconds

    def _budget(self, rounds_left: int, share: float) -> Budget:
        if self.budget is None:
            kind = OpenBudget if share == 1 else Budget
            return kind(self._searcher.round_evaluations(self.space, share))
        evaluations = self.budget.evaluations - self.evaluations
        if math.isfinite(evaluations):
            evaluations = math.ceil(evaluations / rounds_left)
        return Budget(evaluations, share * self.budget.seconds)
