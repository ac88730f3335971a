"""The public interface between a searcher and the problem."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.schema import Problem
from designopt.search.space.batches import move_each, repair_each
from designopt.search.state import SearchState


class Search:
    """What a searcher works with. A searcher is a function `(search, **settings)`.

    A design is a row of levels, one per function that is not an interrupt, in file order. Smaller
    is more urgent, and only the order matters.

    Methods take one design or an array of them, and return arrays. The best
    design scored is kept, so a searcher returns nothing; it may loop for ever, as `score` ends it
    when the budget is spent. `optimize` makes the `Search`.

    Example:
        >>> import designopt
        >>> def hill_climbing(search):
        ...     while True:
        ...         search.score(search.mutate(search.best))
        >>> problem = designopt.load(designopt.example("martens-1"))
        >>> designopt.optimize(problem, searcher=hill_climbing, evaluations=500).evaluations
        500
    """

    def __init__(self, state: SearchState) -> None:
        self._state = state

    @property
    def problem(self) -> Problem:
        return self._state.problem

    @property
    def size(self) -> int:
        """The number of functions, less any interrupts, which are no part of a design."""
        return len(self._state.incumbent)

    @property
    def levels(self) -> int:
        """The most levels that a design may use."""
        return self._state.space.levels

    @property
    def rng(self) -> Generator:
        """The only random numbers that a searcher should use."""
        return self._state.rng

    @property
    def progress(self) -> float:
        """The fraction of the budget that is spent."""
        return self._state.progress

    @property
    def best(self) -> Ints:
        """The best design so far. There is a valid one from the start."""
        return self._state.space.to_file(self._state.incumbent)

    def score(self, designs: ArrayLike) -> Floats:
        """Lower is better, and each design costs one evaluation.

        A feasible design scores its objective. One that breaks a delay limit or is unstable scores
        over 1e150, and less the closer it comes. One that breaks a structural rule scores infinity.
        """
        return self._state.score(self._state.space.to_rows(designs))

    def mutate(self, designs: ArrayLike) -> Ints:
        """A random valid neighbour of each design, or the design itself if it has none."""
        rows = self._state.space.to_rows(designs)
        moved = np.empty_like(rows)
        move_each(self._state.space, rows, moved, self.rng)
        return self._state.space.to_file(moved)

    def repair(self, designs: ArrayLike) -> Ints:
        """A valid design near each one; `best` where none is found."""
        rows = self._state.space.to_rows(designs)
        repair_each(self._state.space, rows, self._state.incumbent, self.rng)
        return self._state.space.to_file(rows)

    def starts(self, count: int) -> Ints:
        """Promising valid designs: the index order, cut into levels at random places."""
        places = self.rng.random((count, self.size - 1)).argsort(axis=1)
        cuts = np.full(count, self.levels - 1)
        if self._state.problem.scheduler.overhead > 0:  # then fewer tasks may be better
            cuts[::2] = self.levels ** self.rng.random(len(cuts[::2])) - 0.5
        return self.repair(cut_index_order(self, places < cuts[:, None]))


def state_of(search: Search) -> SearchState:
    """For the built-in searchers that run compiled loops of their own."""
    return search._state


def cut_index_order(search: Search, cuts: ArrayLike) -> Ints:
    """Designs from rows of flags, one for each gap between neighbours in the index order."""
    state = state_of(search)
    levels = np.insert(np.atleast_2d(cuts).astype(np.int64), 0, 1, axis=1).cumsum(axis=1)
    return state.space.to_file(levels[:, state.space.genes["index_rank"]])
