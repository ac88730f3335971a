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
            function, in file order and in the problem's own numbering. That of an interrupt is
            ignored.

    Returns:
        One objective for each design. It is infinite where overhead makes the design unstable.

    Raises:
        ProblemError: The problem is not a switch, or a row has the wrong length.

    Example:
        >>> import designopt
        >>> job = {"rate": 0.25, "functions": [{"mean": 1}, {"mean": 1}]}
        >>> designopt.score(designopt.load({"jobs": [job]}), [[1, 1], [1, 2]]).round(2).tolist()
        [6.0, 5.17]
    """
    problem = require_switch(problem)
    switch, movable = switch_of(problem), problem.movable()
    numbers = problem.scheduler.direction * _rows(designs, len(switch.functions))[:, movable]
    rows = ranked(numbers, len(movable)).take(switch.gene_places, axis=1)
    found = np.empty((len(rows), 2))
    evaluate_each(evaluator_for([switch]), rows, found)
    return np.where(found[:, 1] > 0, np.inf, found[:, 0])


def _rows(designs: ArrayLike, size: int) -> Floats:
    try:
        rows = np.atleast_2d(np.asarray(designs, float))
    except (TypeError, ValueError):
        raise _not_a_design(size) from None
    if rows.ndim != 2 or rows.shape[1] != size:
        raise _not_a_design(size)
    return rows


def _not_a_design(size: int) -> ProblemError:
    return ProblemError(f"a design is a row of {size} finite priorities, one per function")


def ranked(designs: ArrayLike, size: int) -> Ints:
    """Designs as rows whose levels run 1, 2, ... without gaps."""
    rows = _rows(designs, size)
    if not np.isfinite(rows).all():
        raise _not_a_design(size)
    order = rows.argsort(axis=1)
    rises = np.diff(np.take_along_axis(rows, order, axis=1), axis=1, prepend=-np.inf) > 0
    levels = np.empty(rows.shape, np.int64)
    np.put_along_axis(levels, order, rises.cumsum(axis=1), axis=1)
    return levels
