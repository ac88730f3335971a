"""Branch and bound, from the most urgent level down.

The root is the design with one level. A design's children split its last level in two, so each
design is in the tree once, and all that descend from it share its other levels.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.search.scoring.scorer import IMPROVEMENT, score_of
from designopt.search.searchers.floors import Relaxation, floor_of, relaxation_for
from designopt.search.space.batches import check_each
from designopt.search.state import SearchState
from designopt.switch.model.tuned.evaluator import UNSTABLE_OBJECTIVE, evaluate_each
from designopt.switch.model.tuned.layout import Evaluator

# Designs are pruned only between waves, so the number of workers cannot change which.
DESIGNS_PER_WAVE = 20_000


class Wave(NamedTuple):
    designs: Ints  # parents, which `score_children` turns into children
    splits: Ints  # a bit for each free function on the last level: whether it moves down
    scores: Floats
    floors: Floats  # no descendant scores less

    def part(self, rows: slice) -> "Wave":
        return Wave(self.designs[rows], self.splits[rows], self.scores[rows], self.floors[rows])


def branch_and_bound(state: SearchState, most: float, workers: int) -> bool:
    """Whether the incumbent ends as the best design. Gives up on foreseeing `most` evaluations."""
    with ThreadPoolExecutor(workers) as pool:
        return Tree(state, most, pool, workers).search()


def compile_branching(state: SearchState) -> None:
    nothing = _wave_of(np.empty((0, len(state.incumbent))), np.empty(0, np.int64))
    score_children(*_scratch_space(state), state.space.genes, nothing, 1, False)


def _scratch_space(state: SearchState) -> tuple[Evaluator, Relaxation]:
    evaluator = state.scorer.fast_path()
    assert evaluator is not None
    return evaluator, relaxation_for(evaluator, is_exact=state.scorer.is_exact)


def _wave_of(parents: np.ndarray, splits: Ints) -> Wave:
    return Wave(parents.astype(np.int64), splits, np.empty(len(splits)), np.zeros(len(splits)))


class Tree:
    def __init__(
        self, state: SearchState, most: float, pool: ThreadPoolExecutor, workers: int
    ) -> None:
        self._state, self._pool = state, pool
        self._last_evaluation = state.evaluations + most
        self._scratch = [_scratch_space(state) for _ in range(workers)]

    def search(self) -> bool:
        root = np.ones((1, len(self._state.incumbent)), np.int64)
        self._state.score(root)
        parents: np.ndarray | None = root
        for depth in range(2, self._state.space.levels + 1):
            if parents is not None and len(parents):
                parents = self._survivors(parents, depth)
        return parents is not None

    def _survivors(self, parents: np.ndarray, depth: int) -> np.ndarray | None:
        """Score all children, and return those worth splitting. None if that is too much work."""
        state = self._state
        firsts = np.concatenate([[0], np.cumsum(self._count_children(parents, depth - 1))])
        total = int(firsts[-1])
        spare = self._last_evaluation - state.evaluations - total
        if spare < 0:
            return None
        # Each wave is spread evenly over the children, and so tells how many the next tier has.
        waves = (total // DESIGNS_PER_WAVE + 1) | 1
        survivors, grandchildren = [np.empty((0, parents.shape[1]), np.int8)], 0
        for number in range(waves):
            state.require_budget()
            children = np.arange(number, total, waves)
            rows = np.searchsorted(firsts, children, side="right") - 1
            wave = _wave_of(parents[rows], 1 + children - firsts[rows])
            self._score(wave, depth)
            state.show_progress((number + 1) / waves)
            if depth < state.space.levels:
                kept = wave.designs[wave.floors < state.best_score]
                counts = self._count_children(kept, depth)
                survivors.append(kept[counts > 0].astype(np.int8))
                grandchildren += int(counts.sum())
                if grandchildren * waves / (number + 1) > spare:
                    return None
        return np.vstack(survivors)

    def _count_children(self, designs: np.ndarray, depth: int) -> Ints:
        free = (designs == depth) & ~self._state.space.genes["joined"]
        return 2 ** free.sum(axis=1) - 2

    def _score(self, wave: Wave, depth: int) -> None:
        state = self._state
        has_children = depth < state.space.levels
        share = 1 + len(wave.designs) // len(self._scratch)

        def score_part(number: int) -> None:
            part = wave.part(slice(number * share, (number + 1) * share))
            score_children(*self._scratch[number], state.space.genes, part, depth, has_children)

        list(self._pool.map(score_part, range(len(self._scratch))))
        better = np.flatnonzero(wave.scores < state.best_score * IMPROVEMENT)
        valid = np.empty(len(better), bool)
        check_each(state.space, wave.designs[better], valid)
        for row in better[valid].tolist():
            state.offer(wave.designs[row], float(wave.scores[row]), after=row + 1)
        state.evaluations += len(wave.designs)


@compiled
def score_children(
    evaluator: Evaluator,
    relaxation: Relaxation,
    genes: Records,
    wave: Wave,
    depth: int,
    wants_floors: bool,
) -> None:
    found = np.empty((1, 2))
    for row in range(len(wave.designs)):
        _split(genes, wave.designs[row], wave.splits[row], depth)
        evaluate_each(evaluator, wave.designs[row : row + 1], found)
        wave.scores[row] = score_of(found[0, 0], found[0, 1])
        if not (wants_floors and relaxation.settles):
            continue
        if found[0, 0] == UNSTABLE_OBJECTIVE:  # a split can only add overhead
            wave.floors[row] = wave.scores[row]
        else:
            wave.floors[row] = floor_of(evaluator, relaxation, depth)


@kernel
def _split(genes: Records, design: Ints, split: int, depth: int) -> None:
    """Move the functions that `split` names from the level above `depth` down to it."""
    for row in range(len(design)):
        if genes[row].joined:
            design[row] = design[genes[row].parent]
        elif design[row] == depth - 1:
            design[row] += split & 1
            split >>= 1
