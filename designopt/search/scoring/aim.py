"""What a search is asked to do, in a form that the model and the simulator can both score."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.switch.limits import Limit, limits_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.scenarios import Case, Growth
from designopt.switch.worst_case.guarantee import Guarantee

# The share of its deadline that counts for a sojourn without a bound.
UNBOUNDED = 1e4


class Aim(NamedTuple):
    """Meet the limits of each case, with the least objective in the first."""

    cases: list[SwitchProblem]
    limits: list[list[Limit]]
    # Make the largest share used of any limit, or of the processor, as small as can be instead.
    evens_limits: bool = False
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
        if self.evens_limits and self.growth is Growth.TRAFFIC and not guarantee.may_settle:
            return np.where(guarantee.used(sojourns) > 1, shares, 0)
        return shares


def least_delay(cases: list[Case], growth: Growth = Growth.TRAFFIC, factor: float = 1.0) -> Aim:
    """The least objective as things are, within the limits once they have grown by `factor`."""
    return _aim([] if factor == 1 else cases[:1], cases, growth, factor)


def most_room(cases: list[Case], growth: Growth, factor: float) -> Aim:
    """A design that uses less than all of every limit here has room for more than `factor`."""
    return _aim([], cases, growth, factor)._replace(evens_limits=True)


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
