"""A genetic search whose crossovers go by what a level means, not by its number."""

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.search.scorer import Scorer
from designopt.search.searchers.searcher import Searcher, usual_evaluations
from designopt.search.space.space import Space

CROSSOVER_RATE = 0.6
MOST_REMEMBERED = 200_000
BARREN_GENERATIONS = 30


def genetic(space: Space, scorer: Scorer, *, population: int) -> None:
    """Tournaments choose the parents, and the best distinct designs of all ages survive.

    A design is not scored twice. A population that stalls is replaced by a new one, and the best
    design of all joins that when it stalls in turn.
    """
    seen: set[int] = set()
    designs = np.vstack([scorer.best, space.starts(2 * population, scorer.best)])
    while (evolved := _evolve(space, scorer, designs, population, seen)) is not None:
        if (evolved[0] != scorer.best).any():
            _evolve(space, scorer, np.vstack([scorer.best, evolved]), population, seen)
        designs = space.starts(2 * population, scorer.best)


def _evolve(space: Space, scorer: Scorer, designs: Ints, size: int, seen: set[int]) -> Ints | None:
    """Breed until the best stops improving. None if no new design could be made at all."""
    rng = space.rng
    designs = designs[np.unique(space.encoding.to_file(designs), axis=0, return_index=True)[1]]
    designs, scores = _survivors(designs, scorer.score(designs), size)
    stalled, bred = 0, False
    while stalled < BARREN_GENERATIONS + 100 * space.size / size:
        # The population is sorted, so the lesser of two indices wins a tournament.
        mothers, fathers = designs[rng.integers(len(designs), size=(2, 2, size)).min(axis=0)]
        crossed = rng.random(size) < CROSSOVER_RATE
        children = np.where(crossed[:, None], space.cross(mothers, fathers), mothers)
        children = space.repair(children, scorer.best)
        mutates = (children == mothers).all(axis=1) | (rng.random(size) < 0.5)
        children[mutates] = space.mutate(children[mutates])
        children = children[_unseen(children, seen)]
        record, bred = scores[0], bred or len(children) > 0
        designs, scores = _survivors(
            np.vstack([children, designs]), np.concatenate([scorer.score(children), scores]), size
        )
        stalled = 0 if scores[0] < record * (1 - 1e-9) else stalled + 1
    return designs if bred else None


def _unseen(designs: Ints, seen: set[int]) -> list[int]:
    if len(seen) > MOST_REMEMBERED:
        seen.clear()
    fresh = []
    for row, key in enumerate(map(hash, map(tuple, designs.tolist()))):
        if key not in seen:
            seen.add(key)
            fresh.append(row)
    return fresh


def _survivors(designs: Ints, scores: Floats, size: int) -> tuple[Ints, Floats]:
    """The best `size`, in order. Equal scores mean equivalent designs, of which one is kept."""
    order = np.argsort(scores, kind="stable")
    distinct = np.diff(scores[order], prepend=-1.0) > 1e-11 * scores[order]
    distinct[0] = True
    kept = order[distinct][:size]
    return designs[kept], scores[kept]


SEARCHER = Searcher(genetic, lambda space: usual_evaluations(space) // 6)
