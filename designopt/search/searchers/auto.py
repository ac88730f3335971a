"""The default: prove the optimum if a few seconds will do, and otherwise anneal on all cores."""

from contextlib import suppress
from dataclasses import replace

from designopt.search.scorer import BudgetSpent, OpenBudget, Scorer
from designopt.search.searchers import annealing, exhaustive, index, strict
from designopt.search.searchers.branching import Tree, compile_branching, relaxation_for
from designopt.search.searchers.exhaustive import DESIGNS_PER_SECOND
from designopt.search.searchers.searcher import Searcher, usual_evaluations
from designopt.search.searchers.table import SEARCHERS
from designopt.search.space.enumeration import count_designs, count_free, count_orderings
from designopt.search.space.space import Space

# The chains follow the budget and never the workers, so that those do not change the answer.
FEWEST_CHAINS, MOST_CHAINS = 2, 16
STEPS_PER_FUNCTION = 60  # the least with which a chain settles
MOST_ENUMERATED = 600_000  # above this, pruning and threads repay a first annealing
PROOF_WORK = 6e8  # designs × functions²: about 5 s on two cores
MOST_STRICT_FUNCTIONS = 20
INDEX_SHARE = 0.1


def auto(space: Space, scorer: Scorer) -> None:
    """Enumerate a small space. Anneal in a larger one, and then try branch and bound."""
    budget, count = scorer.budget, _count_if_few(space, scorer)
    if count is not None:
        if isinstance(budget, OpenBudget):
            budget.evaluations = max(budget.evaluations, scorer.evaluations + count)
        exhaustive.score_all(space, scorer, count)
        return
    if not _may_branch(space, scorer):
        _improve(space, scorer)
        return
    most = _proof_allowance(space, scorer, after=usual_evaluations(space))
    scorer.budget = replace(budget, evaluations=usual_evaluations(space))
    with suppress(BudgetSpent):
        _improve(space, scorer)
    scorer.budget = budget
    if isinstance(budget, OpenBudget):
        budget.evaluations += most
    if Tree(space, scorer, most).search():
        scorer.note_complete()
    elif not isinstance(budget, OpenBudget):
        _anneal(space, scorer)


def _improve(space: Space, scorer: Scorer) -> None:
    if _suits_strict(space, scorer):
        strict.strict(space, scorer)
    elif space.size * min(space.levels, 20) <= INDEX_SHARE * scorer.affordable(DESIGNS_PER_SECOND):
        index.index(space, scorer)
    _anneal(space, scorer)


def _anneal(space: Space, scorer: Scorer) -> None:
    usual = {name: setting.default for name, setting in SEARCHERS["annealing"].items()}
    affordable = annealing.expected_evaluations(space, scorer) / STEPS_PER_FUNCTION / space.size
    usual["chains"] = int(min(max(affordable, FEWEST_CHAINS), MOST_CHAINS))
    annealing.annealing(space, scorer, **usual)


def _suits_strict(space: Space, scorer: Scorer) -> bool:
    size, affordable = space.size, scorer.affordable(DESIGNS_PER_SECOND)
    is_small = size <= MOST_STRICT_FUNCTIONS and 2**size <= 4 * affordable
    return is_small and scorer.objective.supports_strict


def _proof_allowance(space: Space, scorer: Scorer, *, after: float = 0) -> float:
    """The designs that a proof may score, `after` so many others."""
    most = max(PROOF_WORK // space.size**2, usual_evaluations(space))
    if isinstance(scorer.budget, OpenBudget):
        return most
    return min(most, scorer.affordable(DESIGNS_PER_SECOND) - after)


def _count_if_few(space: Space, scorer: Scorer) -> int | None:
    most = min(_proof_allowance(space, scorer), MOST_ENUMERATED)
    count = count_designs(space.rules, most)
    return count if count <= most else None


def _may_branch(space: Space, scorer: Scorer) -> bool:
    """Whether the whole tree is affordable, or its first tier is and the rest can be pruned."""
    most = _proof_allowance(space, scorer, after=usual_evaluations(space))
    if count_free(space.rules) >= max(int(most), 0).bit_length():
        return False
    if (evaluator := scorer.objective.fast_path()) is None:
        return False
    relaxation = relaxation_for(evaluator, is_exact=scorer.objective.is_exact)
    if relaxation.settles and relaxation.is_exact:
        return True
    return count_orderings(space.rules) * len(evaluator.cases) <= most


def _compile(space: Space, scorer: Scorer) -> None:
    """Only what the search will use."""
    is_few = _count_if_few(space, scorer) is not None
    compiles = exhaustive.SEARCHER.compiles if is_few else ()
    # A later round may be unable to pay for what the first enumerates.
    if not (is_few and isinstance(scorer.budget, OpenBudget)):
        compiles += annealing.SEARCHER.compiles
    if not is_few and _suits_strict(space, scorer):
        compiles += strict.SEARCHER.compiles
    if not is_few and _may_branch(space, scorer):
        compiles += (compile_branching,)
    for compile_loop in compiles:
        compile_loop(space, scorer)


SEARCHER = Searcher(auto, usual_evaluations, (_compile,))
