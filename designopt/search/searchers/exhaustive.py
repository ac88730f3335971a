"""Every distinct design, once."""

from designopt.core.errors import ProblemError
from designopt.search.scorer import Scorer
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.enumeration import MOST_COUNTED, count_designs, every_design
from designopt.search.space.space import Space

DESIGNS_PER_SECOND = 1_000_000  # roughly, at the sizes that can be enumerated


def exhaustive(space: Space, scorer: Scorer) -> None:
    """Score each way of ordering the functions into levels that keeps the rules."""
    affordable = scorer.affordable(DESIGNS_PER_SECOND)
    count = count_designs(space.rules, affordable)
    if count > affordable:
        raise ProblemError(
            f"the exhaustive searcher would have to sift {_shown(count)} designs, and its budget "
            f"allows {affordable:,.0f}; raise the budget, lower scheduler.levels, or use auto"
        )
    score_all(space, scorer, count)


def score_all(space: Space, scorer: Scorer, count: int) -> None:
    for designs in every_design(space.rules):
        if scorer.budget.is_cut_short():
            return
        scorer.score(designs)
        scorer.show_progress(min(scorer.evaluations / max(count, 1), 1.0))
    scorer.note_complete()


def _shown(count: int) -> str:
    if count < 1e15:
        return f"{count:,}"
    return f"{count:.1e}" if count <= MOST_COUNTED else f"over {MOST_COUNTED:.1e}"


def _compile(space: Space, scorer: Scorer) -> None:
    next(every_design(space.rules), None)


SEARCHER = Searcher(exhaustive, lambda space: 10_000_000, (_compile,), improves=False)
