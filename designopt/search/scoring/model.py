"""Scoring by the sojourn equations."""

import numpy as np

from designopt.core.arrays import Ints
from designopt.search.scoring.scorer import Scorer, Worth
from designopt.switch.limits import limits_of
from designopt.switch.model import claims
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import Evaluator, evaluator_for, switch_of
from designopt.switch.problem import SwitchProblem

MOST_DESIGNS_PER_CALL = 2_000


class ModelScorer(Scorer):
    def __init__(self, problem: SwitchProblem) -> None:
        self._switch, self._limits = switch_of(problem), limits_of(problem)
        self._evaluator = self.fast_path()
        self.is_exact = claims.is_always_exact(problem)
        self.has_bound = not claims.fields_beyond(claims.BOUND, problem)
        self.supports_strict = not claims.obstacles_to_strict(problem)
        size = len(self._switch.functions)
        # A shared level costs up to the cube of its size.
        self.designs_per_call = min(MOST_DESIGNS_PER_CALL, 1 + 10**9 // size**3)
        self.worth(np.empty((0, size), np.int64))  # compiles, while no clock is running

    def worth(self, designs: Ints) -> Worth:
        found = np.empty((len(designs), 2))
        evaluate_each(self._evaluator, designs, found)
        return Worth(found[:, 0], found[:, 1])

    def fast_path(self) -> Evaluator:
        return evaluator_for(self._switch, self._limits)
