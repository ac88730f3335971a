"""What a searcher works with."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.progress import report_progress
from designopt.core.view import text
from designopt.search.batches import move_each, repair_each, score_each
from designopt.search.budget import Budget, BudgetSpent
from designopt.search.ledger import MAX_CHUNK, ledger_for
from designopt.search.space import fewest_tasks, space_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.scoring import ranked
from designopt.switch.tuned.layout import switch_of


class Search:
    """One run of a searcher: its budget, its random numbers, and the best design so far."""

    def __init__(self, problem: SwitchProblem, budget: Budget, seed: int) -> None:
        switch = switch_of(problem)
        self.problem = problem
        self.rng = np.random.default_rng(seed)
        self.budget = budget
        self.space = space_of(problem, switch)
        self.ledger = ledger_for(switch, fewest_tasks(self.space))
        self.trace: list[tuple[int, float]] = []
        self.size = len(switch.functions)
        self.levels = self.space.levels
        self.positions = switch.functions["position"].astype(np.int64)

    @property
    def evaluations(self) -> int:
        return int(self.ledger.standing["evaluations"][0])

    @property
    def progress(self) -> float:
        return self.budget.fraction(self.evaluations)

    @property
    def best(self) -> Ints:
        return self.to_file(self.ledger.best)

    @property
    def objective(self) -> float:
        return float(self.ledger.standing["objective"][0])

    def score(self, designs: ArrayLike) -> Floats:
        rows = self.to_rows(designs)
        scores = np.empty(len(rows))
        done = 0
        while done < len(rows):
            chunk = slice(done, done + self.next_chunk())
            score_each(self.space, self.ledger, rows[chunk], scores[chunk])
            self.collect()
            done = chunk.stop
        return scores

    def mutate(self, designs: ArrayLike) -> Ints:
        rows = self.to_rows(designs)
        moved = np.empty_like(rows)
        move_each(self.space, rows, moved, self.rng)
        return self.to_file(moved)

    def repair(self, designs: ArrayLike) -> Ints:
        rows = self.to_rows(designs)
        repair_each(self.space, rows, self.ledger.best)
        return self.to_file(rows)

    def index_designs(self, count: int) -> Ints:
        ranks = self.to_file(self.space.index_rank)
        cuts = np.sort(
            self.rng.random((count, self.size - 1)).argsort(axis=1)[:, : self.levels - 1]
        )
        return self.repair([1 + np.searchsorted(row, ranks) for row in cuts])

    def next_chunk(self) -> int:
        """How many designs the next compiled call may score."""
        if self.progress >= 1:
            raise BudgetSpent
        # A shared level costs up to the cube of its size.
        responsive = min(MAX_CHUNK, 1 + 10**9 // self.size**3)
        return int(min(responsive, self.budget.evaluations - self.evaluations))

    def collect(self) -> None:
        """Take in what a compiled call found."""
        standing = self.ledger.standing[0]
        self.trace += self.ledger.improved[: standing["improvements"]].tolist()
        standing["improvements"] = 0
        best = text(self.objective, 7) if math.isfinite(self.objective) else "none yet"
        report_progress("Searching", self.progress, f"best {best}")

    def to_rows(self, designs: ArrayLike) -> Ints:
        return ranked(designs, self.size).take(self.positions, axis=1)

    def to_file(self, rows: Ints) -> Ints:
        designs = np.empty_like(rows)
        designs[..., self.positions] = rows
        return designs
