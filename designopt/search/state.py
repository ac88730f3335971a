"""The state of one search, as the built-in searchers and `optimize` see it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.process.progress import report_progress
from designopt.core.results.view import text
from designopt.search.budget import Budget, BudgetSpent
from designopt.search.scoring.model import IMPROVEMENT, INFEASIBLE, MAX_CHUNK, Ledger, ledger_for
from designopt.search.space.batches import score_each
from designopt.search.space.rules import space_of
from designopt.switch.limits import limits_of
from designopt.switch.model.scoring import ranked
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem


class Engine:
    """Charges the budget and keeps the trace. Its designs are in the kernels' order of rows."""

    def __init__(self, problem: SwitchProblem, start: ArrayLike, seed: int) -> None:
        self.problem = problem
        self.switch = switch_of(problem)
        self.size = len(self.switch.functions)
        self.space = space_of(problem, self.switch)
        self.rng = np.random.default_rng(seed)
        self.budget = Budget()
        self.ledger = ledger_for(self.switch, limits_of(problem), self.to_rows(start)[0])
        self.trace: list[tuple[int, float]] = []  # (evaluations, score) at each improvement
        self.proof: str | None = None

    @property
    def evaluations(self) -> int:
        return int(self.ledger.standing["evaluations"][0])

    @property
    def best_score(self) -> float:
        return float(self.ledger.standing["score"][0])

    @property
    def progress(self) -> float:
        return self.budget.fraction(self.evaluations)

    def require_budget(self) -> None:
        if self.progress >= 1:
            raise BudgetSpent

    def next_chunk(self) -> int:
        """How many designs the next compiled call may score."""
        self.require_budget()
        # A shared level costs up to the cube of its size.
        responsive = min(MAX_CHUNK, 1 + 10**9 // self.size**3)
        return int(min(responsive, self.budget.evaluations - self.evaluations))

    def score(self, designs: Ints) -> Floats:
        scores = np.empty(len(designs))
        done = 0
        while done < len(designs):
            chunk = slice(done, done + self.next_chunk())
            score_each(self.space, self.ledger, designs[chunk], scores[chunk])
            self.trace += _drain(self.ledger)
            self.show_progress()
            done = chunk.stop
        return scores

    def branch(self) -> Ledger:
        """A ledger for another thread to write to; `absorb` brings its findings back."""
        return ledger_for(self.switch, limits_of(self.problem), self.ledger.best)

    def absorb(self, branch: Ledger) -> None:
        """Book a branch's work as if it had been done just now, and reset its count."""
        for evaluations, score in _drain(branch):
            if score < self.best_score * IMPROVEMENT:
                self.trace.append((self.evaluations + evaluations, score))
                self.ledger.standing["score"] = score
                self.ledger.best[:] = branch.best
        self.ledger.standing["evaluations"] += branch.standing["evaluations"]
        branch.standing["evaluations"] = 0

    def show_progress(self, fraction: float | None = None) -> None:
        best = text(self.best_score, 7) if self.best_score < INFEASIBLE else "none yet"
        report_progress(
            "Searching", self.progress if fraction is None else fraction, f"best {best}"
        )

    def to_rows(self, designs: ArrayLike) -> Ints:
        return ranked(designs, self.size).take(self.switch.functions["position"], axis=1)

    def to_file(self, rows: Ints) -> Ints:
        designs = np.empty_like(rows)
        designs[..., self.switch.functions["position"]] = rows
        return designs


def _drain(ledger: Ledger) -> list[tuple[int, float]]:
    count = ledger.standing["improvements"][0]
    ledger.standing["improvements"] = 0
    return ledger.improved[:count].tolist()
