"""The tuned evaluator on many designs at once."""

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.errors import ProblemError
from designopt.core.schema import Problem
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import evaluator_for, switch_of
from designopt.switch.problem import require_switch


def score(problem: Problem, designs: ArrayLike) -> Floats:
    """The model's objective of many designs in one call. Rules and limits play no part.

    Args:
        problem: A switch problem.
        designs: One design or an array of them. A design is a row with a priority for each
            function, in file order and in the problem's own numbering.

    Returns:
        One objective for each design. It is infinite where overhead makes the design unstable,
        or priorities are equal across a fork.

    Raises:
        ProblemError: The problem is not a switch, or a row has the wrong length.

    Example:
        >>> import designopt
        >>> job = {"rate": 0.25, "functions": [{"mean": 1}, {"mean": 1}]}
        >>> designopt.score(designopt.load({"jobs": [job]}), [[1, 1], [1, 2]]).round(2).tolist()
        [6.0, 4.83]
    """
    problem = require_switch(problem)
    switch = switch_of(problem)
    functions = switch.functions
    rows = ranked(designs, len(functions), problem.scheduler.direction)[:, functions["position"]]
    forks = np.flatnonzero(functions["forks"])
    legal = (rows[:, forks] != rows[:, functions["parent"][forks]]).all(axis=1)
    objectives, found = np.full(len(rows), np.inf), np.empty((legal.sum(), 2))
    evaluate_each(evaluator_for(switch, []), np.ascontiguousarray(rows[legal]), found)
    objectives[legal] = np.where(found[:, 1] > 0, np.inf, found[:, 0])
    return objectives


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
