"""Tabu search (Glover 1989) over sampled neighbours."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.options import whole
from designopt.search.interface import Search
from designopt.search.searchers.searcher import Searcher

STARTS = 64
WALKS_TIMES_LEVELS = 48
SAME_SCORE = 1e-11


class Record(NamedTuple):
    """The best that a walk has met."""

    score: float
    design: Ints


def tabu(search: Search, *, tenure: int = 10, neighbours: int = 40) -> None:
    """Always take the best allowed neighbour, even uphill.

    A function may not return to a level that it left in about the last `tenure` steps, unless that
    gives the best design yet. With few levels a walk seldom leaves the valley that it starts in,
    and a start's score says little about the valley's depth. So several walks race, and the better
    half go on for twice as long. When the winner stalls, the next walks begin by turns from the
    best design with functions moved to levels they have seldom had, and from new starts.
    """
    tenure = whole("tenure", tenure, most=10_000)
    neighbours = whole("neighbours", neighbours, most=100_000)
    visits = np.zeros((search.size, search.levels + 1))
    walks = max(WALKS_TIMES_LEVELS // search.levels, 1)

    def race(starts: Ints, count: int) -> None:
        scores, rows = np.unique(search.score(starts), return_index=True)
        records = list(map(Record, scores[:count], starts[rows[:count]]))
        steps = search.size / neighbours
        while len(records) > 1:
            records = [_walk(search, each, visits, tenure, neighbours, steps) for each in records]
            records = sorted(records, key=lambda record: record.score)[: len(records) // 2]
            steps *= 2
        _walk(search, records[0], visits, tenure, neighbours, math.inf)

    while True:
        race(np.vstack([search.best, search.starts(STARTS)]), walks)
        if (search.mutate(search.best) == search.best).all():  # the rules leave no other design
            return
        for _ in range(2):
            race(_diversified(search, visits), 1)


def _walk(
    search: Search, record: Record, visits: Floats, tenure: int, width: int, most_steps: float
) -> Record:
    """Walk from the record's design until it stalls, or for `most_steps`."""
    functions = np.arange(search.size)
    score, design = record
    barred_until = np.zeros(visits.shape, np.int64)
    # Many designs are equivalent. Barring recent scores stops endless steps among them.
    recent = deque([score], maxlen=3 * tenure)
    step = improved_at = 0
    while step < min(most_steps, improved_at + 60 * search.size / width + tenure):
        step += 1
        options, scores = _neighbours(search, design, score, width)
        changed = options != design
        # Opening a level renumbers many functions, so a move is tabu only if all of it is.
        undoes = ((barred_until[functions, options] > step) | ~changed).all(axis=1)
        repeats = (np.abs(scores[:, None] - recent) <= SAME_SCORE * scores[:, None]).any(axis=1)
        aspires = scores < record.score * (1 - SAME_SCORE)
        allowed = np.flatnonzero(aspires | ~(undoes | repeats))
        if not len(allowed):
            continue
        pick = allowed[scores[allowed].argmin()]
        moved = changed[pick]
        barred_until[moved, design[moved]] = step + search.rng.integers(tenure, 2 * tenure)
        score, design = scores[pick], options[pick]
        if aspires[pick]:
            record, improved_at = Record(score, design), step
        recent.append(score)
        visits[functions, design] += 1
    return record


def _neighbours(search: Search, design: Ints, score: float, width: int) -> tuple[Ints, Floats]:
    """A sample with its scores, and one design more that makes all the improving moves at once."""
    options = search.mutate(np.tile(design, (width, 1)))
    scores = search.score(options)
    improving = np.flatnonzero(scores < score * (1 - SAME_SCORE))
    if len(improving) < 2:
        return options, scores
    combined = design
    for option in options[improving[np.argsort(-scores[improving])]]:  # the best has the last word
        combined = np.where(option != design, option, combined)
    combined = search.repair(combined)
    return np.vstack([options, combined]), np.append(scores, search.score(combined))


def _diversified(search: Search, visits: Floats) -> Ints:
    """Copies of the best design, each with a few functions on their least visited levels."""
    designs = np.tile(search.best, (8, 1))
    for design in designs:
        chosen = search.rng.permutation(search.size)[: 2 + search.size // 20]
        counts = visits[chosen, 1:]
        design[chosen] = 1 + (counts + search.rng.random(counts.shape)).argmin(axis=1)
    return search.mutate(search.repair(designs))


SEARCHER = Searcher(tabu)
