"""What a searcher declares about itself."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Ints
from designopt.search.budget import Budget
from designopt.search.space.batches import check_each, move_each, repair_each
from designopt.search.space.rules import Space
from designopt.search.state import SearchState


class OpenBudget(Budget):
    """The default for a search in one round. No user has set it, so a proof may add to it."""


def usual_evaluations(space: Space) -> float:
    """More for a larger space, then fewer as each design costs more: seconds in all."""
    size = len(space.genes)
    pairs = size**2 / min(space.levels, 8)  # that share a level
    return int(min(max(800 * size**2, 200_000), 4e7 / size, 2.7e9 / pairs))


def no_designs(state: SearchState) -> Ints:
    return np.empty((0, len(state.incumbent)), np.int64)


def compile_moves(state: SearchState) -> None:
    move_each(state.space, no_designs(state), no_designs(state), state.rng)


class Searcher(NamedTuple):
    run: Callable[..., object]  # takes a `Search`, and its settings as keywords
    default_evaluations: Callable[[Space], float] = lambda space: usual_evaluations(space) // 4
    # Each calls a compiled loop with no work to do.
    compiles: tuple[Callable[[SearchState], None], ...] = (compile_moves,)
    # False if its answer is a design of its own, not an improvement on the one in the file.
    improves: bool = True

    def round_evaluations(self, space: Space, share: float) -> float:
        """The default for one of several rounds. One that cannot improve needs all of it."""
        whole = self.default_evaluations(space)
        return math.ceil(whole * share) if self.improves and math.isfinite(whole) else whole

    def prepare(self, state: SearchState) -> None:
        """Compile off the clock, and while Ctrl-C still acts at once."""
        check_each(state.space, no_designs(state), np.empty(0, bool))
        repair_each(state.space, no_designs(state), state.incumbent, state.rng)
        for compile_loop in self.compiles:
            compile_loop(state)
