"""Scoring by the sojourn equations, and hard deadlines by the worst-case bound."""

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.search.scoring.aim import Aim
from designopt.search.scoring.scorer import Scorer, Worth
from designopt.switch.limits import WITHIN_ROUNDING
from designopt.switch.model import claims
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import Evaluator, evaluator_for, switch_of
from designopt.switch.problem import SwitchProblem

MOST_DESIGNS_PER_CALL = 2_000


class ModelScorer(Scorer):
    """The limits of `aim` are on means. `weights` scale each function's part of the objective."""

    def __init__(self, problem: SwitchProblem, aim: Aim, weights: Floats | None = None) -> None:
        self._aim, self._switches = aim, [switch_of(case) for case in aim.cases]
        functions = self._switches[0].functions
        if weights is not None:
            functions["cost"] *= weights[functions["position"]]
        self.guarantees = list(aim.guarantees.values())
        self._bounded = [case for case, each in aim.guarantees.items() if not each.may_settle]
        self._evaluator = self._new_evaluator()
        self.is_exact = all(map(claims.is_always_exact, aim.cases))
        self.has_bound = not claims.fields_beyond(claims.BOUND, problem)
        self.supports_strict = not claims.obstacles_to_strict(problem)
        # A shared level costs up to the cube of its size.
        cost = len(aim.cases) * len(functions) ** 3
        self.designs_per_call = min(MOST_DESIGNS_PER_CALL, 1 + 10**9 // cost)
        self.worth(np.empty((0, 0), np.int64))  # compiles, while no clock is running

    def worth(self, designs: Ints) -> Worth:
        found = np.empty((len(designs), 2))
        evaluate_each(self._evaluator, designs, found)
        objective, violation = found.T
        for case in self._bounded:
            analysis = self._aim.guarantees[case].analysis
            shares = self._aim.hard_shares(case, analysis.sojourns(designs, stops_when_late=True))
            if self._aim.evens_limits:
                objective = np.maximum(objective, shares.max(axis=1))
            else:
                violation = violation + np.log(np.maximum(shares / WITHIN_ROUNDING, 1)).sum(axis=1)
        return Worth(objective, violation)

    def fast_path(self) -> Evaluator | None:
        return None if self._bounded else self._new_evaluator()

    def _new_evaluator(self) -> Evaluator:
        aim = self._aim
        return evaluator_for(self._switches, aim.limits, evens_limits=aim.evens_limits)
