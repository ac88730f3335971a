"""The index design, and its best cut into fewer levels."""

import numpy as np

from designopt.search.interface import Search, cut_index_order, state_of
from designopt.search.searchers.searcher import Searcher, usual_evaluations

MOST_PLACES = 64


def index(search: Search) -> None:
    """Give each function its place in the index order.

    Under a level limit, overhead or rules, the order is cut into levels instead: the best cut is
    added while that helps, and then each is moved to its best place.
    """
    state, gaps = state_of(search), search.size - 1
    if search.levels == search.size:
        search.score(search.repair(cut_index_order(search, np.ones(gaps))))
        if state.scorer.supports_strict:  # nothing stands in the way of distinct priorities
            return
    places = np.eye(gaps, dtype=bool)[:: 1 + gaps // MOST_PLACES]
    cuts = np.zeros(gaps, bool)
    record = search.score(search.repair(cut_index_order(search, cuts)))[0]

    def improve(others: np.ndarray) -> bool:
        nonlocal cuts, record
        scores = search.score(search.repair(cut_index_order(search, others | places)))
        if not scores.min() < record:
            return False
        cuts, record = others | places[scores.argmin()], scores.min()
        return True

    while cuts.sum() < search.levels - 1 and improve(cuts):
        pass
    for cut in np.flatnonzero(cuts):
        improve(cuts & (np.arange(gaps) != cut))


SEARCHER = Searcher(index, usual_evaluations, compiles=(), improves=False)
