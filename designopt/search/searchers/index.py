"""The index design, and its best cut into fewer levels."""

import numpy as np

from designopt.search.interface import Search, cut_index_order, engine_of

MOST_PLACES = 64


def index(search: Search) -> None:
    """Give each function its place in the index order.

    Under a level limit, overhead or rules, the order is cut into levels instead: the best cut is
    added while that helps, and then each is moved to its best place.
    """
    engine, gaps = engine_of(search), search.size - 1
    space = engine.space
    if search.levels == search.size:
        search.score(search.repair(cut_index_order(search, np.ones(gaps))))
        constrained = len(space.clauses) or len(engine.ledger.limits) or space.genes["joined"].any()
        if not (constrained or engine.switch.overhead):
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
