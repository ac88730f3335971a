"""The default: prove the optimum if a few seconds will do, and otherwise anneal on all cores."""

from contextlib import suppress
from dataclasses import replace

from designopt.core.options import whole
from designopt.core.process.cores import usable_cores
from designopt.search.budget import BudgetSpent
from designopt.search.interface import Search, state_of
from designopt.search.searchers import annealing, exhaustive, index, strict
from designopt.search.searchers.branching import branch_and_bound, compile_branching
from designopt.search.searchers.cooling import geometric
from designopt.search.searchers.floors import relaxation_for
from designopt.search.searchers.searcher import OpenBudget, Searcher, usual_evaluations
from designopt.search.space.enumeration import count_designs, count_free, count_orderings
from designopt.search.state import SearchState

# The chains follow the budget and never the workers, so that those do not change the answer.
FEWEST_CHAINS, MOST_CHAINS = 2, 16
STEPS_PER_FUNCTION = 60  # the least with which a chain settles
MOST_ENUMERATED = 600_000  # above this, pruning and threads repay a first annealing
PROOF_WORK = 6e8  # designs × functions²: about 5 s on two cores
MOST_STRICT_FUNCTIONS = 20
INDEX_SHARE = 0.1


def auto(search: Search, *, workers: int | None = None) -> None:
    """Enumerate a small space. Anneal in a larger one, and then try branch and bound."""
    workers = usable_cores() if workers is None else whole("workers", workers)
    state = state_of(search)
    budget, count = state.budget, _count_if_few(state)
    if count is not None:
        if isinstance(budget, OpenBudget):
            budget.evaluations = max(budget.evaluations, state.evaluations + count)
        exhaustive.score_all(state, count)
        return
    if not _may_branch(state):
        _improve(search, workers)
        return
    most = _proof_allowance(state, after=usual_evaluations(state.space))
    state.budget = replace(budget, evaluations=usual_evaluations(state.space))
    with suppress(BudgetSpent):
        _improve(search, workers)
    state.budget = budget
    if isinstance(budget, OpenBudget):
        budget.evaluations += most
    if branch_and_bound(state, most, workers):
        state.proof = exhaustive.complete_proof(state)
    elif not isinstance(budget, OpenBudget):
        _anneal(search, workers)


def _improve(search: Search, workers: int) -> None:
    state = state_of(search)
    if _suits_strict(state):
        strict.strict(search)
    elif search.size * min(search.levels, 20) <= INDEX_SHARE * exhaustive.affordable_designs(state):
        index.index(search)
    _anneal(search, workers)


def _anneal(search: Search, workers: int) -> None:
    temperatures = annealing.FIRST_TEMPERATURE, annealing.LAST_TEMPERATURE
    affordable = annealing.expected_evaluations(state_of(search)) / STEPS_PER_FUNCTION / search.size
    chains = int(min(max(affordable, FEWEST_CHAINS), MOST_CHAINS))
    annealing.anneal(search, geometric, chains, *temperatures, workers)


def _suits_strict(state: SearchState) -> bool:
    size, affordable = len(state.incumbent), exhaustive.affordable_designs(state)
    is_small = size <= MOST_STRICT_FUNCTIONS and 2**size <= 4 * affordable
    return is_small and state.scorer.supports_strict


def _proof_allowance(state: SearchState, *, after: float = 0) -> float:
    """The designs that a proof may score, `after` so many others."""
    most = max(PROOF_WORK // len(state.incumbent) ** 2, usual_evaluations(state.space))
    if isinstance(state.budget, OpenBudget):
        return most
    return min(most, exhaustive.affordable_designs(state) - after)


def _count_if_few(state: SearchState) -> int | None:
    most = min(_proof_allowance(state), MOST_ENUMERATED)
    count = count_designs(state.space, most)
    return count if count <= most else None


def _may_branch(state: SearchState) -> bool:
    """Whether the whole tree is affordable, or its first tier is and the rest can be pruned."""
    most = _proof_allowance(state, after=usual_evaluations(state.space))
    if count_free(state.space) >= max(int(most), 0).bit_length():
        return False
    if (evaluator := state.scorer.fast_path()) is None:
        return False
    relaxation = relaxation_for(evaluator, is_exact=state.scorer.is_exact)
    if relaxation.settles and relaxation.is_exact:
        return True
    return count_orderings(state.space) * len(evaluator.cases) <= most


def _compile(state: SearchState) -> None:
    """Only what the search will use."""
    is_few = _count_if_few(state) is not None
    compiles = exhaustive.SEARCHER.compiles if is_few else ()
    # A later round may be unable to pay for what the first enumerates.
    if not (is_few and isinstance(state.budget, OpenBudget)):
        compiles += annealing.SEARCHER.compiles
    if not is_few and _suits_strict(state):
        compiles += strict.SEARCHER.compiles
    if not is_few and _may_branch(state):
        compiles += (compile_branching,)
    for compile_loop in compiles:
        compile_loop(state)


SEARCHER = Searcher(auto, usual_evaluations, (_compile,))
