"""Every distinct design, once."""

from designopt.core.errors import ProblemError
from designopt.search.interface import Search, state_of
from designopt.search.proof import Proof
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.enumeration import MOST_COUNTED, count_designs, every_design
from designopt.search.state import SearchState

DESIGNS_PER_SECOND = 1_000_000  # roughly, at the sizes that can be enumerated


def exhaustive(search: Search) -> None:
    """Score each way of ordering the functions into levels that keeps the rules."""
    state = state_of(search)
    affordable = affordable_designs(state)
    count = count_designs(state.space, affordable)
    if count > affordable:
        raise ProblemError(
            f"the exhaustive searcher would have to sift {_shown(count)} designs, and its budget "
            f"allows {affordable:,.0f}; raise the budget, lower scheduler.levels, or use auto"
        )
    score_all(state, count)


def score_all(state: SearchState, count: int) -> None:
    for designs in every_design(state.space):
        if state.budget.is_cut_short():
            return
        state.score(designs)
        state.show_progress(min(state.evaluations / max(count, 1), 1.0))
    state.proof = complete_proof(state)


def complete_proof(state: SearchState) -> Proof:
    return Proof.ALL_DESIGNS if state.scorer.is_exact else Proof.AS_MODELLED


def _shown(count: int) -> str:
    if count < 1e15:
        return f"{count:,}"
    return f"{count:.1e}" if count <= MOST_COUNTED else f"over {MOST_COUNTED:.1e}"


def affordable_designs(state: SearchState) -> float:
    budget = state.budget
    by_time = budget.seconds * DESIGNS_PER_SECOND
    return min(budget.evaluations - state.evaluations, by_time)


def _compile(state: SearchState) -> None:
    next(every_design(state.space), None)


SEARCHER = Searcher(exhaustive, lambda space: 10_000_000, (_compile,), improves=False)
