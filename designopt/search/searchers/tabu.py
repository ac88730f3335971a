"""Tabu search (Glover 1989) over sampled neighbours."""

from collections import deque

import numpy as np

from designopt.core.arrays import Ints
from designopt.core.options import whole
from designopt.search.interface import Search
from designopt.search.searchers.searcher import Searcher

STARTS = 32


def tabu(search: Search, *, tenure: int = 10, neighbours: int = 40) -> None:
    """Always take the best allowed neighbour, even uphill.

    A function may not return to a level that it left in about the last `tenure` steps, unless that
    gives the best design yet. When a descent stalls, the next begins by turns from the best design
    with functions moved to levels they have seldom had, and from a new cut of the index order.
    """
    tenure = whole("tenure", tenure, most=10_000)
    neighbours = whole("neighbours", neighbours, most=100_000)
    visits = np.zeros((search.size, search.levels + 1))
    starts = np.vstack([search.best, search.starts(STARTS)])
    while True:
        for _ in range(3):
            if not _descend(search, starts, visits, tenure, neighbours):
                return
            starts = _diversified(search, visits)
        starts = search.starts(STARTS)


def _descend(search: Search, starts: Ints, visits: np.ndarray, tenure: int, width: int) -> bool:
    """Walk from the best of `starts` until it stalls. False if the design has no neighbour."""
    functions = np.arange(search.size)
    scores = search.score(starts)
    design, record = starts[scores.argmin()], scores.min()
    barred_until = np.zeros(visits.shape, np.int64)
    # Many designs are equivalent. Barring recent scores stops endless steps among them.
    recent = deque([record], maxlen=3 * tenure)
    step = improved_at = 0
    while step - improved_at < 60 * search.size / width + tenure:
        step += 1
        options = search.mutate(np.tile(design, (width, 1)))
        changed = options != design
        if not changed.any():
            return False
        scores = search.score(options)
        # Opening a level renumbers many functions, so a move is tabu only if all of it is.
        undoes = ((barred_until[functions, options] > step) | ~changed).all(axis=1)
        repeats = (np.abs(scores[:, None] - recent) <= 1e-11 * scores[:, None]).any(axis=1)
        aspires = scores < record * (1 - 1e-11)
        allowed = np.flatnonzero(aspires | ~(undoes | repeats))
        if not len(allowed):
            continue
        pick = allowed[scores[allowed].argmin()]
        if aspires[pick]:
            record, improved_at = scores[pick], step
        moved = changed[pick]
        barred_until[moved, design[moved]] = step + search.rng.integers(tenure, 2 * tenure)
        design = options[pick]
        recent.append(scores[pick])
        visits[functions, design] += 1
    return True


def _diversified(search: Search, visits: np.ndarray) -> Ints:
    """Copies of the best design, each with a few functions on their least visited levels."""
    designs = np.tile(search.best, (8, 1))
    for design in designs:
        chosen = search.rng.permutation(search.size)[: 2 + search.size // 20]
        counts = visits[chosen, 1:]
        design[chosen] = 1 + (counts + search.rng.random(counts.shape)).argmin(axis=1)
    return search.mutate(search.repair(designs))


SEARCHER = Searcher(tabu)
