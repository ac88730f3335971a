"""A dispatch problem as the file states it."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_serializer, model_validator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, listed
from designopt.core.laws.field import Law, ServiceLaw
from designopt.core.options import one_of
from designopt.core.results.view import Cell
from designopt.core.schema import (
    Model,
    Name,
    NonNegative,
    Positive,
    require_distinct,
)
from designopt.policies.problem import PolicyProblem
from designopt.policies.time_critical.starting import expiry_rate

MAX_TYPES = 50

_CUT_OFF = "give up on it after the cut-off in the table"
_AT_EVENTS = "After each arrival, expiry or completion, follow the table, or else carry on."
RULES = {
    "fifo": "Serve the task that has waited longest.",
    "lcfs": "Serve the task that came last.",
    "priority": "Serve the types in the order {order}; within a type, the {end} task first.",
    "smart-fifo": f"Serve the task that has waited longest, and {_CUT_OFF}.",
    "smart-fifo-printed": f"Serve the task that has waited longest, and {_CUT_OFF}.",
    "myopic": f"Serve the type that the table names, and {_CUT_OFF}.",
    "myopic-printed": f"Serve the type that the table names, and {_CUT_OFF}.",
    "optimal-work-conserving": "Whenever the server is free, follow the table.",
    "optimal": _AT_EVENTS,
    "optimal-preemptive": _AT_EVENTS,
}


class TaskType(Model):
    name: Name
    rate: Positive
    deadline: Law
    service: ServiceLaw
    reward: NonNegative = 1.0


class Policy(Model):
    """A rule's name, or a table for a static priority."""

    rule: str
    order: tuple[Name, ...] = ()
    within: Literal["fifo", "lcfs"] = "fifo"

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"rule": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _check_policy(self) -> Self:
        one_of("policy", self.rule, RULES)
        if self.rule != "priority" and self.model_fields_set != {"rule"}:
            raise ProblemError('`order` and `within` go with rule = "priority"; remove them')
        return self

    @model_serializer
    def written(self) -> Any:
        if self.order:
            return {"rule": self.rule, "order": list(self.order), "within": self.within}
        return self.rule if self.within == "fifo" else {"rule": self.rule, "within": self.within}

    def label(self) -> str:
        if self.rule != "priority":
            return self.rule
        return f"priority {' > '.join(self.order) or 'in file order'} ({self.within})"


class DispatchProblem(PolicyProblem):
    kind: Literal["dispatch"] = "dispatch"
    types: tuple[TaskType, ...] = Field(min_length=1, max_length=MAX_TYPES)
    truncated: bool = False
    preemptive: bool = False
    method: Literal["exact", "self-thinning", "busy-period"] = "exact"
    policy: Policy = Policy(rule="fifo")

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        names = self.entry_names()
        require_distinct(names, "types", "types")
        if not any(kind.reward for kind in self.types):
            raise ProblemError(
                "no type has a reward; give at least one a `reward` above 0", "types"
            )
        if self.policy.order and sorted(self.policy.order) != sorted(names):
            raise ProblemError(f"must name each type once: {listed(names)}", "policy.order")
        return self

    def entry_names(self) -> list[str]:
        return [kind.name for kind in self.types]

    def decisions(self) -> list[tuple[str, Cell]]:
        return [("Policy", self.policy.label())]

    def rates(self) -> Floats:
        return np.array([kind.rate for kind in self.types])

    def rewards(self) -> Floats:
        return np.array([kind.reward for kind in self.types])

    def expiries(self) -> Floats:
        """θ by type; an error unless every deadline is exponential."""
        return np.array([expiry_rate(t.deadline, f"types.{t.name}.deadline") for t in self.types])

    def reward_weights(self) -> Floats:
        """Each type's share of the reward on offer."""
        offered = self.rates() * self.rewards()
        return offered / offered.sum()

    def ranks(self) -> list[int]:
        """Each type's place under a static priority."""
        order = self.policy.order or self.entry_names()
        return [order.index(kind.name) for kind in self.types]
