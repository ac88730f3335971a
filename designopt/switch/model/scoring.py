"""The tuned evaluator on many designs at once."""

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.errors import ProblemError
from designopt.core.schema import Problem
from designopt.switch.model.tuned.evaluator import solve_batch
from designopt.switch.model.tuned.layout import Switch, switch_of, workspace_for
from designopt.switch.problem import require_switch


def score(problem: Problem, designs: ArrayLike) -> Floats:
    """The objective of each design: a row with one priority per function, in file order.

    Priorities are in the problem's own numbering. The objective is infinite where overhead makes
    the design unstable, or priorities are equal across a fork. The problem's other rules and limits
    play no part.
    """
    problem = require_switch(problem)
    switch = switch_of(problem)
    functions = switch.functions
    rows = ranked(designs, len(functions), problem.scheduler.direction)[:, functions["position"]]
    forks = np.flatnonzero(functions["forks"])
    legal = (rows[:, forks] != rows[:, functions["parent"][forks]]).all(axis=1)
    objectives, found = np.full(len(rows), np.inf), np.empty(legal.sum())
    solve_batch(switch, np.ascontiguousarray(rows[legal]), workspace_for(switch), found)
    objectives[legal] = found
    return objectives


def solved_tasks(switch: Switch, priorities: list[int]) -> tuple[Records, Ints]:
    """The tasks of one stable design, parents first, and the task of each function in the file."""
    positions, work = switch.functions["position"], workspace_for(switch)
    solve_batch(switch, ranked(priorities, len(positions)).take(positions, 1), work, np.empty(1))
    holders = work.task_of[np.argsort(positions)].astype(np.int64) - 1
    return work.tasks[1 : holders.max() + 2], holders


def ranked(designs: ArrayLike, size: int, direction: int = 1) -> Ints:
    """Users' designs as rows whose levels run 1, 2, ... without gaps."""
    try:
        rows = direction * np.atleast_2d(np.asarray(designs, float))
    except (TypeError, ValueError):
        rows = np.empty((0, 0))
    if rows.ndim != 2 or rows.shape[1] != size or not np.isfinite(rows).all():
        raise ProblemError(f"a design is a row of {size} finite priorities, one per function")
    order = rows.argsort(axis=1)
    rises = np.diff(np.take_along_axis(rows, order, axis=1), axis=1, prepend=-np.inf) > 0
    levels = np.empty(rows.shape, np.int64)
    np.put_along_axis(levels, order, rises.cumsum(axis=1), axis=1)
    return levels
