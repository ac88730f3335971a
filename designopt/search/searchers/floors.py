"""The least score of any design that shares a design's more urgent levels.

Call the functions above a design's last level *settled*. If every function can be preempted, the
time from the end of a settled function's nearest unsettled ancestor, or from the arrival, to its
own end is the same however the last level is split, with or without a Θ. So is a limit on a path
that is settled throughout. The rest of the objective has a bound only if the model is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Flags, Records
from designopt.core.compiling.decorators import kernel
from designopt.search.scoring.scorer import score_of
from designopt.switch.bounds.work import added_objective, clustered_squares, measure_runs, runs_for
from designopt.switch.limits import START
from designopt.switch.model.tuned.layout import Evaluator

ROUNDING = 1 - 1e-9


class Relaxation(NamedTuple):
    """What holds for a problem, and one thread's scratch space."""

    settles: bool  # splitting the last level leaves the others as they are
    is_exact: bool
    most_load: float  # of any stable design
    functions: Records  # with the overhead that they are sure to pay
    runs: Records
    urgent: Flags


def relaxation_for(evaluator: Evaluator, *, is_exact: bool) -> Relaxation:
    functions = evaluator.functions[0].copy()
    # A function that cannot be preempted delays the levels above it, by a time that depends on its
    # grouping. And the workspace keeps only the last of several cases.
    settles = not (functions["is_held"].any() or len(evaluator.cases) > 1 or evaluator.evens_limits)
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
