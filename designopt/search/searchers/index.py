"""The index design, and its best cut into fewer levels."""

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats
from designopt.search.scorer import Scorer
from designopt.search.searchers.searcher import Searcher, usual_evaluations
from designopt.search.space.space import Space

MOST_PLACES = 64


def index(space: Space, scorer: Scorer) -> None:
    """Give each function its place in the index order.

    Under a level limit, overhead or rules, the order is cut into levels instead: the best cut is
    added while that helps, and then each is moved to its best place.
    """
    gaps = space.size - 1

    def score(cuts: ArrayLike) -> Floats:
        return scorer.score(space.repair(space.cut_index_order(cuts), scorer.best))

    if space.levels == space.size:
        score(np.ones(gaps))
        if scorer.objective.supports_strict:  # nothing stands in the way of distinct priorities
            return
    places = np.eye(gaps, dtype=bool)[:: 1 + gaps // MOST_PLACES]
    cuts = np.zeros(gaps, bool)
    record = score(cuts)[0]

    def improve(others: np.ndarray) -> bool:
        nonlocal cuts, record
        scores = score(others | places)
        if not scores.min() < record:
            return False
        cuts, record = others | places[scores.argmin()], scores.min()
        return True

    while cuts.sum() < space.levels - 1 and improve(cuts):
        pass
    for cut in np.flatnonzero(cuts):
        improve(cuts & (np.arange(gaps) != cut))


SEARCHER = Searcher(index, usual_evaluations, compiles=(), improves=False)
