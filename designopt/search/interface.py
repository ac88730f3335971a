"""The public interface between a searcher and the problem."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.schema import Problem
from designopt.search.space.batches import move_each, repair_each
from designopt.search.state import Engine


class Search:
    """What a searcher works with. A searcher is a function `(search, **settings)`.

    A design is a row of priorities, one per function in file order, of which only the order
    matters. Methods take one design or an array of them, and return arrays. The best design scored
    is kept, so a searcher returns nothing; it may loop for ever, as `score` ends it when the
    budget is spent.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    @property
    def problem(self) -> Problem:
        return self._engine.problem

    @property
    def size(self) -> int:
        """The number of functions."""
        return self._engine.size

    @property
    def levels(self) -> int:
        """The most levels that a design may use."""
        return self._engine.space.levels

    @property
    def rng(self) -> Generator:
        """The only random numbers that a searcher should use."""
        return self._engine.rng

    @property
    def progress(self) -> float:
        """The fraction of the budget that is spent."""
        return self._engine.progress

    @property
    def best(self) -> Ints:
        """The best design so far. There is a valid one from the start."""
        return self._engine.to_file(self._engine.ledger.best)

    def score(self, designs: ArrayLike) -> Floats:
        """Lower is better, and each design costs one evaluation.

        A feasible design scores its objective. One that breaks a delay limit or is unstable scores
        over 1e150, and less the closer it comes. One that breaks a structural rule scores infinity.
        """
        return self._engine.score(self._engine.to_rows(designs))

    def mutate(self, designs: ArrayLike) -> Ints:
        """A random valid neighbour of each design, or the design itself if it has none."""
        rows = self._engine.to_rows(designs)
        moved = np.empty_like(rows)
        move_each(self._engine.space, rows, moved, self.rng)
        return self._engine.to_file(moved)

    def repair(self, designs: ArrayLike) -> Ints:
        """A valid design near each one; `best` where none is found."""
        rows = self._engine.to_rows(designs)
        repair_each(self._engine.space, rows, self._engine.ledger.best, self.rng)
        return self._engine.to_file(rows)

    def starts(self, count: int) -> Ints:
        """Promising valid designs: the index order, cut into levels at random places."""
        places = self.rng.random((count, self.size - 1)).argsort(axis=1)
        cuts = np.full(count, self.levels - 1)
        if self._engine.switch.overhead > 0:  # then fewer levels, and so fewer tasks, may be better
            cuts[::2] = self.levels ** self.rng.random(len(cuts[::2])) - 0.5
        return self.repair(cut_index_order(self, places < cuts[:, None]))


def engine_of(search: Search) -> Engine:
    """For the built-in searchers that run compiled loops of their own."""
    return search._engine


def cut_index_order(search: Search, cuts: ArrayLike) -> Ints:
    """Designs from rows of flags, one for each gap between neighbours in the index order."""
    engine = engine_of(search)
    levels = np.insert(np.atleast_2d(cuts).astype(np.int64), 0, 1, axis=1).cumsum(axis=1)
    return engine.to_file(levels[:, engine.space.genes["index_rank"]])
