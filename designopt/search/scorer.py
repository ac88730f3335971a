"""What a searcher scores designs with. It charges them to a budget, and keeps the best."""

import math
import threading
import time
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.process.progress import report_progress
from designopt.core.results.view import text
from designopt.search.objective import IMPROVEMENT, INFEASIBLE, Objective
from designopt.search.space.space import Space


class Proof(StrEnum):
    """The values are those of a result's `proof`."""

    ALL_DESIGNS = "all designs"
    AS_MODELLED = "all designs, as the model approximates them"
    SIMULATED = "all designs, as simulated"
    DISTINCT_PRIORITIES = "designs with all priorities distinct"


# A search that ends with one of these could not have used a larger budget.
COMPLETE = (Proof.ALL_DESIGNS, Proof.AS_MODELLED, Proof.SIMULATED)


class BudgetSpent(BaseException):
    """Ends a searcher that asks for more. Not an Exception, so that none catches it by chance."""


@dataclass
class Budget:
    """A number of evaluations, a number of seconds, or whichever of the two runs out first."""

    evaluations: float = math.inf
    seconds: float = math.inf
    stop: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def fraction(self, spent: int) -> float:
        """How much is gone after `spent` evaluations. The clock counts only if it is a limit."""
        if self.stop.is_set() or spent >= self.evaluations:
            return 1.0
        return min(max(spent / self.evaluations, self.elapsed() / self.seconds), 1.0)

    def is_cut_short(self) -> bool:
        """Whether time is up or the user has interrupted, however many evaluations are left."""
        return self.fraction(0) >= 1


class OpenBudget(Budget):
    """The default for a search in one round. No user has set it, so a proof may add to it."""


class Scorer:
    def __init__(self, space: Space, objective: Objective, start: Ints, budget: Budget) -> None:
        self._space, self.objective, self.budget = space, objective, budget
        self.evaluations = 0
        self.best, self.best_score = start, math.inf  # a valid row from the outset
        self.trace: list[tuple[int, float]] = []  # (evaluations, score) at each improvement
        self.proof: Proof | None = None

    @property
    def progress(self) -> float:
        return self.budget.fraction(self.evaluations)

    def require_budget(self) -> None:
        if self.progress >= 1:
            raise BudgetSpent

    def affordable(self, per_second: float) -> float:
        """The evaluations that are left, with seconds turned into them at this rate."""
        return min(self.budget.evaluations - self.evaluations, self.budget.seconds * per_second)

    def note_complete(self) -> None:
        """Every design has been scored or ruled out."""
        self.proof = Proof.ALL_DESIGNS if self.objective.is_exact else Proof.AS_MODELLED

    def next_chunk(self) -> int:
        """How many designs the next call to the objective may have."""
        self.require_budget()
        return int(min(self.objective.designs_per_call, self.budget.evaluations - self.evaluations))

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
        valid = self._space.are_valid(designs)
        scores[valid] = self.objective.worth(designs[valid]).scores()
        for row in np.flatnonzero(scores < self.best_score * IMPROVEMENT).tolist():
            self.offer(designs[row], float(scores[row]), after=row + 1)
        self.evaluations += len(designs)

    def offer(self, design: Ints, score: float, *, after: int) -> None:
        """Keep a design if it is the best. It was found `after` evaluations not yet counted."""
        if score < self.best_score * IMPROVEMENT:
            self.best, self.best_score = design.copy(), score
            self.trace.append((self.evaluations + after, score))

    def show_progress(self, fraction: float | None = None) -> None:
        best = text(self.best_score, 7) if self.best_score < INFEASIBLE else "none yet"
        report_progress(
            "Searching", self.progress if fraction is None else fraction, f"best {best}"
        )
