"""Branch and bound, from the most urgent level down.

The root is the design with one level. A design's children split its last level in two, so each
design is in the tree once, and all that descend from it share its other levels.

A design's *floor* is the least score of any that shares its more urgent levels.
Call the functions above a design's last level *settled*. If every function can be preempted, the
time from the end of a settled function's nearest unsettled ancestor, or from the arrival, to its
own end is the same however the last level is split, with or without a Θ. So is a limit on a path
that is settled throughout. The rest of the objective has a bound only if the model is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Flags, Floats, Ints, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.process.cores import thread_map, usable_cores
from designopt.search.objective import IMPROVEMENT, score_of
from designopt.search.scorer import Scorer
from designopt.search.space.space import Space
from designopt.switch.bounds.work import added_objective, clustered_squares, measure_runs, runs_for
from designopt.switch.limits import START
from designopt.switch.model.tuned.evaluator import UNSTABLE_OBJECTIVE, evaluate_each
from designopt.switch.model.tuned.layout import Evaluator

# Designs are pruned only between waves, so the number of workers cannot change which.
DESIGNS_PER_WAVE = 20_000
ROUNDING = 1 - 1e-9


class Relaxation(NamedTuple):
    """What holds for a problem, and one thread's scratch space."""

    settles: bool  # splitting the last level leaves the others as they are
    is_exact: bool
    most_load: float  # of any stable design
    functions: Records  # with the overhead that they are sure to pay
    runs: Records
    urgent: Flags


class Wave(NamedTuple):
    designs: Ints  # parents, which `score_children` turns into children
    splits: Ints  # a bit for each free function on the last level: whether it moves down
    scores: Floats
    floors: Floats  # no descendant scores less

    def part(self, rows: slice) -> "Wave":
        return Wave(self.designs[rows], self.splits[rows], self.scores[rows], self.floors[rows])


def compile_branching(space: Space, scorer: Scorer) -> None:
    nothing = _wave_of(space.no_rows, np.empty(0, np.int64))
    score_children(*_scratch_space(scorer), space.rules.genes, nothing, 1, False)


def _scratch_space(scorer: Scorer) -> tuple[Evaluator, Relaxation]:
    evaluator = scorer.objective.fast_path()
    assert evaluator is not None
    return evaluator, relaxation_for(evaluator, is_exact=scorer.objective.is_exact)


def _wave_of(parents: np.ndarray, splits: Ints) -> Wave:
    return Wave(parents.astype(np.int64), splits, np.empty(len(splits)), np.zeros(len(splits)))


class Tree:
    """It gives up on foreseeing `most` evaluations."""

    def __init__(self, space: Space, scorer: Scorer, most: float) -> None:
        self._space, self._scorer = space, scorer
        self._last_evaluation = scorer.evaluations + most
        self._scratch = [_scratch_space(scorer) for _ in range(usable_cores())]

    def search(self) -> bool:
        """Whether the scorer ends with the best design of all."""
        root = np.ones((1, self._space.size), np.int64)
        self._scorer.score(root)
        parents: np.ndarray | None = root
        for depth in range(2, self._space.levels + 1):
            if parents is not None and len(parents):
                parents = self._survivors(parents, depth)
        return parents is not None

    def _survivors(self, parents: np.ndarray, depth: int) -> np.ndarray | None:
        """Score all children, and return those worth splitting. None if that is too much work."""
        space, scorer = self._space, self._scorer
        firsts = np.concatenate([[0], np.cumsum(self._count_children(parents, depth - 1))])
        total = int(firsts[-1])
        spare = self._last_evaluation - scorer.evaluations - total
        if spare < 0:
            return None
        # Each wave is spread evenly over the children, and so tells how many the next tier has.
        waves = (total // DESIGNS_PER_WAVE + 1) | 1
        survivors, grandchildren = [np.empty((0, parents.shape[1]), np.int8)], 0
        for number in range(waves):
            scorer.require_budget()
            children = np.arange(number, total, waves)
            rows = np.searchsorted(firsts, children, side="right") - 1
            wave = _wave_of(parents[rows], 1 + children - firsts[rows])
            self._score(wave, depth)
            scorer.show_progress((number + 1) / waves)
            if depth < space.levels:
                kept = wave.designs[wave.floors < scorer.best_score]
                counts = self._count_children(kept, depth)
                survivors.append(kept[counts > 0].astype(np.int8))
                grandchildren += int(counts.sum())
                if grandchildren * waves / (number + 1) > spare:
                    return None
        return np.vstack(survivors)

    def _count_children(self, designs: np.ndarray, depth: int) -> Ints:
        free = (designs == depth) & ~self._space.rules.genes["joined"]
        return 2 ** free.sum(axis=1) - 2

    def _score(self, wave: Wave, depth: int) -> None:
        space, scorer = self._space, self._scorer
        has_children = depth < space.levels
        share = 1 + len(wave.designs) // len(self._scratch)

        def score_part(number: int) -> None:
            part = wave.part(slice(number * share, (number + 1) * share))
            score_children(*self._scratch[number], space.rules.genes, part, depth, has_children)

        thread_map(score_part, range(len(self._scratch)))
        better = np.flatnonzero(wave.scores < scorer.best_score * IMPROVEMENT)
        for row in better[space.are_valid(wave.designs[better])].tolist():
            scorer.offer(wave.designs[row], float(wave.scores[row]), after=row + 1)
        scorer.evaluations += len(wave.designs)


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


def relaxation_for(evaluator: Evaluator, *, is_exact: bool) -> Relaxation:
    functions = evaluator.functions[0].copy()
    # A function that cannot be preempted delays the levels above it, by a time that depends on its
    # grouping. And the workspace keeps only the last of several cases.
    settles = not (functions["is_held"].any() or len(evaluator.cases) > 1 or evaluator.is_minimax)
    load = functions["rate"] @ (functions["mean"] + evaluator.cases[0]["overhead"])
    urgent = np.zeros(len(functions), bool)
    return Relaxation(settles, is_exact, min(load, 1.0), functions, runs_for(functions), urgent)


@kernel
def floor_of(evaluator: Evaluator, relaxation: Relaxation, depth: int) -> float:
    """For a stable design with `depth` levels, which the evaluator has just scored."""
    case, tasks, task_of = evaluator.cases[0], evaluator.work.tasks, evaluator.work.task_of
    last = case.level_offset + case.level_stride * depth
    violation = 0.0
    for limit in evaluator.limits:
        piece = task_of[limit.row]
        if limit.delay != START and _nearest_unsettled(tasks, piece, last) == 0:
            violation += math.log(max(tasks[piece].sojourn / limit.bound * ROUNDING, 1.0))
    if violation > 0 or not relaxation.is_exact:
        return score_of(0.0, violation)
    settled = 0.0
    for row in range(len(relaxation.functions)):
        function, piece = evaluator.functions[0, row], task_of[row]
        anchor = _nearest_unsettled(tasks, piece, last)
        relaxation.urgent[row] = anchor != piece
        if anchor != piece:
            settled += function.cost * (tasks[piece].sojourn - tasks[anchor].end)
        relaxation.functions[row].mean = function.mean
        level = tasks[piece].task_level
        if function.starts_task or tasks[task_of[function.parent]].task_level != level:
            relaxation.functions[row].mean += case.overhead
    return (settled + _least_rest(relaxation)) * ROUNDING


@kernel
def _nearest_unsettled(tasks: Records, piece: int, last: int) -> int:
    """The piece itself or an ancestor, or 0 for none."""
    while piece and tasks[piece].task_level != last:
        piece = tasks[piece].parent
    return piece


@kernel
def _least_rest(relaxation: Relaxation) -> float:
    """Klimov's bound, along the index order that goes on from the settled functions."""
    functions, runs, urgent = relaxation.functions, relaxation.runs, relaxation.urgent
    spare, squares = measure_runs(functions, urgent, runs)
    clustering = clustered_squares(functions, urgent, runs) / (2 * spare)
    most_spare, rest = spare, 0.0
    row = _largest_index(functions, runs, urgent)
    while row >= 0:
        function, run = functions[row], runs[row]
        cost, load = function.cost + run.cost, function.rate * function.mean + run.load
        added = added_objective(functions, runs, row, spare, squares)
        # The function is as seldom or as often part-served as suits the bound.
        excess = function.rate * (function.variance - function.mean**2) / 2
        left = most_spare
        if excess > 0:
            left = 1 - relaxation.most_load + function.rate * function.mean
        backlog = excess * (1 / spare - 1 / left) - clustering
        urgent[row] = True
        spare, squares = measure_runs(functions, urgent, runs)
        clustering = clustered_squares(functions, urgent, runs) / (2 * spare)
        if load > 0:
            rest += added + cost / load * (backlog + clustering)
        row = _largest_index(functions, runs, urgent)
    return rest


@kernel
def _largest_index(functions: Records, runs: Records, urgent: Flags) -> int:
    """The row that is not urgent and whose run has the most cost for its load, or -1."""
    best, largest = -1, -1.0
    for row in range(len(functions)):
        if not urgent[row]:
            function, run = functions[row], runs[row]
            load = function.rate * function.mean + run.load
            index = (function.cost + run.cost) / load if load > 0 else math.inf
            if index >= largest:
                best, largest = row, index
    return best
