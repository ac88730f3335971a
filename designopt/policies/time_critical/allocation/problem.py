"""An allocation problem as the file states it."""

from typing import Literal

from designopt.core.laws.field import Law
from designopt.core.results.view import Cell
from designopt.core.schema import NonNegative, Positive
from designopt.policies.problem import PolicyProblem
from designopt.policies.time_critical.starting import Method


class AllocationProblem(PolicyProblem):
    kind: Literal["allocation"] = "allocation"
    rate: Positive
    deadline: Law
    work: Law
    method: Method = "exact"
    horizon: Positive | None = None
    allocation: NonNegative | None = None

    def decisions(self) -> list[tuple[str, Cell]]:
        return [("Allocation τ", self.timed(self.decision("allocation")))]
