"""What a search is asked to do, and what a design is then worth by the model and the bound."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import kernel
from designopt.switch.limits import WITHIN_ROUNDING, Limit, limits_of
from designopt.switch.model import claims
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import Evaluator, evaluator_for, switch_of
from designopt.switch.problem import Case, SwitchProblem
from designopt.switch.scenarios import Growth
from designopt.switch.worst_case.guarantee import Guarantee

# The share of its deadline that counts for a sojourn without a bound.
UNBOUNDED = 1e4
# A design with a violation scores this times (1 + the violation): above any objective.
INFEASIBLE = 1e150
# Equivalent designs differ by rounding; the first one found stays.
IMPROVEMENT = 1 - 1e-12
MOST_DESIGNS_PER_CALL = 2_000


class Aim(NamedTuple):
    """Meet the limits of each case, with the least objective in the first."""

    cases: list[SwitchProblem]
    limits: list[list[Limit]]
    # Make the largest share used of any limit, or of the processor, as small as can be instead.
    is_minimax: bool = False
    guarantees: Mapping[int, Guarantee] = {}  # of the cases that have hard deadlines
    variants: frozenset[int] = frozenset()  # the cases that stand for other offsets
    growth: Growth = Growth.TRAFFIC

    def relaxed(self, factor: float) -> "Aim":
        limits = [[each._replace(bound=factor * each.bound) for each in own] for own in self.limits]
        return self._replace(limits=limits)

    def is_bounded(self, case: int, limit: Limit) -> bool:
        """Whether the worst-case bound alone judges a limit, and so needs no run and no model."""
        return limit.is_hard and not self.guarantees[case].may_settle

    def is_all_bounded(self) -> bool:
        pairs = ((case, limit) for case, own in enumerate(self.limits) for limit in own)
        return bool(self.guarantees) and all(self.is_bounded(*pair) for pair in pairs)

    def hard_shares(self, case: int, sojourns: Floats) -> Floats:
        """The share used of each hard deadline. A bound that holds does so at any traffic."""
        guarantee = self.guarantees[case]
        shares = np.minimum(sojourns[..., guarantee.positions] / guarantee.deadlines, UNBOUNDED)
        if self.is_minimax and self.growth is Growth.TRAFFIC and not guarantee.may_settle:
            return np.where(guarantee.used(sojourns) > 1, shares, 0)
        return shares


def least_delay(cases: list[Case], growth: Growth = Growth.TRAFFIC, factor: float = 1.0) -> Aim:
    """The least objective as things are, within the limits once they have grown by `factor`."""
    return _aim([] if factor == 1 else cases[:1], cases, growth, factor)


def most_room(cases: list[Case], growth: Growth, factor: float) -> Aim:
    """A design that uses less than all of every limit here has room for more than `factor`."""
    return _aim([], cases, growth, factor)._replace(is_minimax=True)


def _aim(unlimited: list[Case], cases: list[Case], growth: Growth, factor: float) -> Aim:
    grown = dict(enumerate((case.grown(growth, factor) for case in cases), len(unlimited)))
    limits = {
        at: [each for each in limits_of(case.problem) if not (case.is_variant and each.is_hard)]
        for at, case in grown.items()
    }
    return Aim(
        cases=[case.problem for case in [*unlimited, *grown.values()]],
        limits=[[]] * len(unlimited) + list(limits.values()),
        guarantees={
            at: Guarantee(grown[at]) for at in grown if any(each.is_hard for each in limits[at])
        },
        variants=frozenset(at for at, case in grown.items() if case.is_variant),
        growth=growth,
    )


class Worth(NamedTuple):
    """One entry for each design."""

    objective: Floats
    violation: Floats  # 0 if every limit is met, and more the further they are missed

    def scores(self) -> Floats:
        """Feasible designs first, by objective; then the others, by violation."""
        infeasible = INFEASIBLE * (1 + self.violation)
        return np.where(self.violation > 0, infeasible, np.maximum(self.objective, 0))


@kernel
def score_of(objective: float, violation: float) -> float:
    """`Worth.scores`, for compiled loops."""
    return INFEASIBLE * (1 + violation) if violation > 0 else max(objective, 0.0)


class Objective:
    """The limits of `aim` are on means. `weights` scale each function's part of the objective."""

    def __init__(self, problem: SwitchProblem, aim: Aim, weights: Floats | None = None) -> None:
        self._aim, self._switches = aim, [switch_of(case) for case in aim.cases]
        functions = self._switches[0].functions
        if weights is not None:
            functions["cost"] *= weights[functions["position"]]
        self.guarantees = list(aim.guarantees.values())  # the hard deadlines to be met
        self._bounded = [case for case, each in aim.guarantees.items() if not each.may_settle]
        self._evaluator = self._new_evaluator()
        # Every design's worth is then its true one, so that trying them all is a proof.
        self.is_exact = all(map(claims.is_always_exact, aim.cases))
        self.has_bound = not claims.fields_beyond(claims.BOUND, problem)
        self.supports_strict = not claims.obstacles_to_strict(problem)
        # Few enough that Ctrl-C gets its turn. A shared level costs up to the cube of its size.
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
            if self._aim.is_minimax:
                objective = np.maximum(objective, shares.max(axis=1))
            else:
                violation = violation + np.log(np.maximum(shares / WITHIN_ROUNDING, 1)).sum(axis=1)
        return Worth(objective, violation)

    def fast_path(self) -> Evaluator | None:
        """What a compiled loop passes to `evaluate`, with scratch space of its own."""
        return None if self._bounded else self._new_evaluator()

    def _new_evaluator(self) -> Evaluator:
        aim = self._aim
        return evaluator_for(self._switches, aim.limits, is_minimax=aim.is_minimax)
