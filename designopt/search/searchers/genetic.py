"""A genetic search whose crossovers go by what a level means, not by its number."""

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.options import whole
from designopt.search.interface import Search
from designopt.search.searchers.searcher import Searcher, usual_evaluations

CROSSOVER_RATE = 0.6
MOST_REMEMBERED = 200_000
BARREN_GENERATIONS = 30


def genetic(search: Search, *, population: int = 40) -> None:
    """Tournaments choose the parents, and the best distinct designs of all ages survive.

    A design is not scored twice. A population that stalls is replaced by a new one, and the best
    design of all joins that when it stalls in turn.
    """
    size = whole("population", population, least=2, most=100_000)
    seen: set[int] = set()
    designs = np.vstack([search.best, search.starts(2 * size)])
    while (evolved := _evolve(search, designs, size, seen)) is not None:
        if (evolved[0] != search.best).any():
            _evolve(search, np.vstack([search.best, evolved]), size, seen)
        designs = search.starts(2 * size)


def _evolve(search: Search, designs: Ints, size: int, seen: set[int]) -> Ints | None:
    """Breed until the best stops improving. None if no new design could be made at all."""
    rng = search.rng
    designs = np.unique(designs, axis=0)
    designs, scores = _survivors(designs, search.score(designs), size)
    stalled, bred = 0, False
    while stalled < BARREN_GENERATIONS + 100 * search.size / size:
        # The population is sorted, so the lesser of two indices wins a tournament.
        mothers, fathers = designs[rng.integers(len(designs), size=(2, 2, size)).min(axis=0)]
        crossed = rng.random(size) < CROSSOVER_RATE
        children = search.repair(
            np.where(crossed[:, None], crossover(mothers, fathers, search.levels, rng), mothers)
        )
        mutates = (children == mothers).all(axis=1) | (rng.random(size) < 0.5)
        children[mutates] = search.mutate(children[mutates])
        children = children[_unseen(children, seen)]
        record, bred = scores[0], bred or len(children) > 0
        designs, scores = _survivors(
            np.vstack([children, designs]), np.concatenate([search.score(children), scores]), size
        )
        stalled = 0 if scores[0] < record * (1 - 1e-9) else stalled + 1
    return designs if bred else None


def crossover(mothers: Ints, fathers: Ints, levels: int, rng: Generator) -> Floats:
    """Half take a stretch of functions from the father, half the order of their lower levels."""
    count, size = mothers.shape
    # Level 3 of 4 is not level 3 of 12: compare levels by the share of functions above them.
    own, other = _standings(mothers), _standings(fathers)
    inherited = np.take_along_axis(other, fathers, axis=1)
    snapped = _nearest(own, inherited)
    has_room = mothers.max(axis=1) + fathers.max(axis=1) // 2 < levels
    ends = np.sort(rng.integers(size + 1, size=(count, 2)))
    stretch = (ends[:, :1] <= np.arange(size)) & (np.arange(size) < ends[:, 1:])
    spliced = np.where(
        stretch,
        np.where(has_room[:, None], inherited, snapped),
        np.take_along_axis(own, mothers, axis=1),
    )
    kept = rng.integers(mothers.max(axis=1))[:, None]
    layered = np.where(mothers <= kept, mothers, np.maximum(fathers, kept + 1))
    return np.where(rng.random((count, 1)) < 0.7, spliced, layered)


def _standings(designs: Ints) -> Floats:
    """By design and level: the functions above that level, and half of those on it."""
    counts = np.zeros((len(designs), designs.max() + 1))
    np.add.at(counts, (np.arange(len(designs))[:, None], designs), 1)
    return counts.cumsum(axis=1) - counts / 2


def _nearest(standings: Floats, wanted: Floats) -> Floats:
    """Row by row, the standing of a level that is closest to each wanted one."""
    levels = standings[:, 1:]
    apart = (wanted.shape[1] + 1) * np.arange(len(levels))[:, None]  # one search serves all rows
    upper_edges = np.append(
        (levels[:, :-1] + levels[:, 1:]) / 2, np.full((len(levels), 1), wanted.shape[1]), axis=1
    )
    return levels.ravel()[np.searchsorted((upper_edges + apart).ravel(), wanted + apart)]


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
