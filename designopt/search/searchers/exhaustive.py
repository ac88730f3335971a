"""Every distinct design, once."""

from collections.abc import Iterator

import numpy as np

from designopt.core.arrays import Ints, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.errors import ProblemError
from designopt.search.interface import Search, state_of
from designopt.search.proof import Proof
from designopt.search.searchers.searcher import Searcher, no_designs
from designopt.search.space.rules import Space, count_designs, is_valid
from designopt.search.state import SearchState

DESIGNS_PER_SECOND = 1_000_000  # roughly, at the sizes that can be enumerated
DESIGNS_PER_CALL = 2_000
MOST_COUNTED = 1e100


def exhaustive(search: Search) -> None:
    """Score each way of ordering the functions into levels that keeps the rules."""
    state = state_of(search)
    count, affordable = count_designs(state.space, MOST_COUNTED), affordable_designs(state)
    if count > affordable:
        raise ProblemError(
            f"the exhaustive searcher would have to sift {_shown(count)} designs, and its budget "
            f"allows {affordable:,.0f}; raise the budget, lower scheduler.levels, or use auto"
        )
    for number, designs in enumerate(every_design(state.space), start=1):
        if state.budget.is_cut_short():
            return
        state.score(designs)
        state.show_progress(number * DESIGNS_PER_CALL / count)
    state.proof = Proof.ALL_DESIGNS if state.scorer.is_exact else Proof.AS_MODELLED


def every_design(space: Space) -> Iterator[Ints]:
    """The valid ones among each DESIGNS_PER_CALL that are tried."""
    free = _choice_of(space.genes)
    choosers = free.max() + 1
    for depth in range(1, min(space.levels, choosers) + 1):
        choices = np.concatenate([np.ones(choosers - depth, np.int64), 1 + np.arange(depth)])
        while choices[0]:
            designs = np.empty((DESIGNS_PER_CALL, len(free)), np.int64)
            yield designs[: next_designs(space, free, choices, depth, designs)]


def _choice_of(genes: Records) -> Ints:
    """Which choice of level each function takes. A joined one shares its predecessor's."""
    choice = np.cumsum(~genes["joined"]) - 1
    for row in np.flatnonzero(genes["joined"]):
        choice[row] = choice[genes["parent"][row]]
    return choice


def _shown(count: int) -> str:
    if count < 1e15:
        return f"{count:,}"
    return f"{count:.1e}" if count <= MOST_COUNTED else f"over {count:.1e}"


def affordable_designs(state: SearchState) -> float:
    budget = state.budget
    by_time = budget.seconds * DESIGNS_PER_SECOND
    return min(budget.evaluations - state.evaluations, by_time)


@compiled
def next_designs(space: Space, free: Ints, choices: Ints, depth: int, designs: Ints) -> int:
    """Try len(designs) choices from the current one, keep the valid, and return their number.

    `choices[0]` becomes 0 after the last.
    """
    uses = np.zeros(depth + 1, np.int64)
    for level in choices:
        uses[level] += 1
    kept = 0
    for _ in range(len(designs)):
        for row in range(len(free)):
            designs[kept, row] = choices[free[row]]
        kept += is_valid(space, designs[kept], depth)
        if not _step(choices, uses, depth):
            choices[0] = 0
            break
    return kept


@kernel
def _step(choices: Ints, uses: Ints, depth: int) -> bool:
    """Go to the next sequence, in lexical order, that uses every level from 1 to `depth`."""
    unused, place, level = 0, len(choices) - 1, 0
    is_retreating = True
    while 0 <= place < len(choices):
        if is_retreating:
            level = choices[place]
            uses[level] -= 1
            unused += uses[level] == 0
        level += 1
        while level <= depth and uses[level] and unused >= len(choices) - place:
            level += 1
        is_retreating = level > depth
        if is_retreating:
            place -= 1
        else:
            choices[place] = level
            unused -= uses[level] == 0
            uses[level] += 1
            place, level = place + 1, 0
    return place >= 0


def _compile(state: SearchState) -> None:
    nothing = no_designs(state)
    next_designs(state.space, nothing.ravel(), nothing.ravel(), 1, nothing)


SEARCHER = Searcher(exhaustive, lambda space: 10_000_000, (_compile,), improves=False)
