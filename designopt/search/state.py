"""The state of one search, as the built-in searchers and `optimize` see it."""

import math

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.process.progress import report_progress
from designopt.core.results.view import text
from designopt.search.budget import Budget, BudgetSpent
from designopt.search.proof import Proof
from designopt.search.scoring.scorer import IMPROVEMENT, INFEASIBLE, Scorer
from designopt.search.space.batches import check_each
from designopt.search.space.rules import Space
from designopt.switch.problem import SwitchProblem


class SearchState:
    """Counts evaluations against the budget, and keeps the incumbent: the best design so far.

    Its designs are in the kernels' order of rows.
    """

    def __init__(
        self, problem: SwitchProblem, space: Space, scorer: Scorer, start: Ints, rng: Generator
    ) -> None:
        self.problem, self.space, self.scorer, self.rng = problem, space, scorer, rng
        self.budget = Budget()
        self.evaluations = 0
        self.incumbent, self.best_score = start.copy(), math.inf
        self.trace: list[tuple[int, float]] = []  # (evaluations, score) at each improvement
        self.proof: Proof | None = None

    @property
    def progress(self) -> float:
        return self.budget.fraction(self.evaluations)

    def require_budget(self) -> None:
        if self.progress >= 1:
            raise BudgetSpent

    def next_chunk(self) -> int:
        """How many designs the next call to the scorer may have."""
        self.require_budget()
        return int(min(self.scorer.designs_per_call, self.budget.evaluations - self.evaluations))

    def score(self, designs: Ints) -> Floats:
        """One evaluation each. A design that breaks a rule scores infinity."""
        scores = np.full(len(designs), math.inf)
        done = 0
        while done < len(designs):
            chunk = slice(done, done + self.next_chunk())
            self._score_chunk(designs[chunk], scores[chunk])
            self.show_progress()
            done = chunk.stop
        return scores

    def _score_chunk(self, designs: Ints, scores: Floats) -> None:
        valid = np.empty(len(designs), bool)
        check_each(self.space, designs, valid)
        scores[valid] = self.scorer.worth(designs[valid]).scores()
        for row in np.flatnonzero(scores < self.best_score * IMPROVEMENT).tolist():
            self.offer(designs[row], float(scores[row]), after=row + 1)
        self.evaluations += len(designs)

    def offer(self, design: Ints, score: float, *, after: int) -> None:
        """Keep a design if it is the best. It was found `after` evaluations not yet counted."""
        if score < self.best_score * IMPROVEMENT:
            self.incumbent[:], self.best_score = design, score
            self.trace.append((self.evaluations + after, score))

    def show_progress(self, fraction: float | None = None) -> None:
        best = text(self.best_score, 7) if self.best_score < INFEASIBLE else "none yet"
        report_progress(
            "Searching", self.progress if fraction is None else fraction, f"best {best}"
        )
