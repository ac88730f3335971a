"""Runs the chosen searcher on the model, once or in rounds that share one budget."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designopt.core.arrays import Ints
from designopt.core.process.interrupts import deferred_interrupt
from designopt.search.objective import Objective
from designopt.search.scorer import Budget, BudgetSpent, OpenBudget, Proof, Scorer
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.space import Space
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.trial import Trial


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
        self.searcher, self._run = searcher, searcher.with_settings(settings)
        self.space = Space(problem, np.random.default_rng(seed))
        self.start = self.space.encoding.encode(self.space.first_design())
        self.rounds: list[Scorer] = []
        self._started: float | None = None

    @property
    def evaluations(self) -> int:
        return sum(scorer.evaluations for scorer in self.rounds)

    @property
    def seconds(self) -> float:
        return 0.0 if self._started is None else time.perf_counter() - self._started

    def prepare(self, objective: Objective, *, rounds_left: int = 1, share: float = 0.5) -> None:
        """Compile what a round needs, and then start the clock."""
        if self._started is None:
            scorer = Scorer(self.space, objective, self.start, self._budget(rounds_left, share))
            self.searcher.prepare(self.space, scorer)
            self._started = time.perf_counter()

    def propose(
        self, objective: Objective, start: Ints, *, rounds_left: int = 1, share: float = 1.0
    ) -> Scorer:
        """One round: an equal part of the evaluations left, or `share` of a default or the time."""
        self.prepare(objective, rounds_left=rounds_left, share=share)
        scorer = Scorer(self.space, objective, start, self._budget(rounds_left, share))
        self.rounds.append(scorer)
        with deferred_interrupt() as scorer.budget.stop, suppress(BudgetSpent):
            if self.searcher.improves:
                scorer.score(start[None])
            self._run(self.space, scorer)
        return scorer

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
            return kind(self.searcher.round_evaluations(self.space, share))
        evaluations = self.budget.evaluations - self.evaluations
        if math.isfinite(evaluations):
            evaluations = math.ceil(evaluations / rounds_left)
        return Budget(evaluations, share * self.budget.seconds)


@dataclass
class Outcome:
    """What a search hands over. It is kept up to date, so that Ctrl-C loses nothing."""

    best: Ints
    is_simulated: bool
    was_scored: bool = False
    proof: Proof | None = None
    trace: list[tuple[int, float]] = field(default_factory=list)  # (evaluations, objective)
    seconds: float | None = None  # of searching, once that is over
    simulated_designs: int = 0
    trial: Trial | None = None  # the fresh run of the best
