"""The tuned evaluator on many designs at once."""

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats
from designopt.core.schema import Problem
from designopt.switch.design import as_rows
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
    numbers = problem.scheduler.direction * as_rows(designs, len(switch.functions))[:, movable]
    rows = switch.encoding.from_file(numbers)
    found = np.empty((len(rows), 2))
    evaluate_each(evaluator_for([switch]), rows, found)
    return np.where(found[:, 1] > 0, np.inf, found[:, 0])
