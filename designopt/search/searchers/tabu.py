"""Tabu search (Glover 1989) over sampled neighbours."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.search.scorer import Scorer
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.space import Space

STARTS = 64
WALKS_TIMES_LEVELS = 48
SAME_SCORE = 1e-11


class WalkBest(NamedTuple):
    """The best that a walk has met."""

    score: float
    design: Ints


def tabu(space: Space, scorer: Scorer, *, tenure: int, neighbours: int) -> None:
    """Always take the best allowed neighbour, even uphill.

    A function may not return to a level that it left in about the last `tenure` steps, unless that
    gives the best design yet. With few levels a walk seldom leaves the valley that it starts in,
    and a start's score says little about the valley's depth. So several walks race, and the better
    half go on for twice as long. When the winner stalls, the next walks begin by turns from the
    best design with functions moved to levels they have seldom had, and from new starts.
    """
    # By column and value. One that a column cannot hold is never the least visited.
    visits = np.where(np.arange(space.choices.max() + 1) > space.choices[:, None], np.inf, 0)
    walks = max(WALKS_TIMES_LEVELS // space.levels, 1)

    def race(starts: Ints, count: int) -> None:
        scores, rows = np.unique(scorer.score(starts), return_index=True)
        records = list(map(WalkBest, scores[:count], starts[rows[:count]]))
        steps = space.size / neighbours
        while len(records) > 1:
            records = [
                _walk(space, scorer, each, visits, tenure, neighbours, steps) for each in records
            ]
            records = sorted(records, key=lambda record: record.score)[: len(records) // 2]
            steps *= 2
        _walk(space, scorer, records[0], visits, tenure, neighbours, math.inf)

    while True:
        race(np.vstack([scorer.best, space.starts(STARTS, scorer.best)]), walks)
        if (
            space.mutate(scorer.best[None]) == scorer.best
        ).all():  # the rules leave no other design
            return
        for _ in range(2):
            race(_diversified(space, scorer, visits), 1)


def _walk(
    space: Space,
    scorer: Scorer,
    record: WalkBest,
    visits: Floats,
    tenure: int,
    width: int,
    most_steps: float,
) -> WalkBest:
    """Walk from the record's design until it stalls, or for `most_steps`."""
    functions = np.arange(space.size)
    score, design = record
    barred_until = np.zeros(visits.shape, np.int64)
    # Many designs are equivalent. Barring recent scores stops endless steps among them.
    recent = deque([score], maxlen=3 * tenure)
    step = improved_at = 0
    while step < min(most_steps, improved_at + 60 * space.size / width + tenure):
        step += 1
        options, scores = _neighbours(space, scorer, design, score, width)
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
        barred_until[moved, design[moved]] = step + space.rng.integers(tenure, 2 * tenure)
        score, design = scores[pick], options[pick]
        if aspires[pick]:
            record, improved_at = WalkBest(score, design), step
        recent.append(score)
        visits[functions, design] += 1
    return record


def _neighbours(
    space: Space, scorer: Scorer, design: Ints, score: float, width: int
) -> tuple[Ints, Floats]:
    """A sample with its scores, and one design more that makes all the improving moves at once."""
    options = space.mutate(np.tile(design, (width, 1)))
    scores = scorer.score(options)
    improving = np.flatnonzero(scores < score * (1 - SAME_SCORE))
    if len(improving) < 2:
        return options, scores
    combined = design
    for option in options[improving[np.argsort(-scores[improving])]]:  # the best has the last word
        combined = np.where(option != design, option, combined)
    combined = space.repair(combined, scorer.best)
    return np.vstack([options, combined]), np.append(scores, scorer.score(combined))


def _diversified(space: Space, scorer: Scorer, visits: Floats) -> Ints:
    """Copies of the best design, each with a few functions on their least visited levels."""
    designs = np.tile(scorer.best, (8, 1))
    for design in designs:
        chosen = space.rng.permutation(space.encoding.columns)[: 2 + space.size // 20]
        counts = visits[chosen, 1:]
        design[chosen] = 1 + (counts + space.rng.random(counts.shape)).argmin(axis=1)
    return space.mutate(space.repair(designs, scorer.best))


SEARCHER = Searcher(tabu)
