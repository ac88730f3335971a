"""A reneging problem as the file states it."""

import math
from typing import Any, Literal, Self

from pydantic import model_validator

from designopt.core.errors import ProblemError
from designopt.core.laws.field import ServiceLaw
from designopt.core.results.view import Cell
from designopt.core.schema import NonNegative, Positive
from designopt.policies.erlang import Servers
from designopt.policies.problem import Overloaded, PolicyProblem
from designopt.policies.reneging.patience import NEVER, Never, Patience, written
from designopt.policies.reneging.target import Target


class RenegingProblem(PolicyProblem):
    kind: Literal["reneging"] = "reneging"
    rate: Positive | None = None
    servers: Servers = 1
    service: ServiceLaw
    patience: Patience | None = None
    limit_on: Literal["wait", "hold", "admission"] = "wait"
    method: Literal["exact", "two-moment", "boots-tijms"] = "exact"
    target: Target | None = None
    answer_within: NonNegative | None = None

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        mends = {"rate": "add it", "patience": f'add it, as "{NEVER}" if nobody gives up'}
        for field, mend in mends.items():
            if getattr(self, field) is None and not (self.target and self.target.vary == field):
                raise ProblemError(f"is missing; {mend}", field)
        if self.target and self.target.service_level and self.answer_within is None:
            raise ProblemError(
                "is missing; add the time within which the service level counts a start",
                "answer_within",
            )
        if self.target and self.target.mean_wait and self.limit_on == "admission":
            raise ProblemError(
                "is not measured under a limit on admission; use `service_level`",
                "target.mean_wait",
            )
        return self

    def require_stable(self) -> None:
        """Some must give up, or the servers must keep up."""
        if not isinstance(self.patience, Never):
            return
        if self.load() >= self.servers:
            raise Overloaded(
                f"must be more than the load of {self.load():.6g}, or the queue grows without end "
                "as nobody gives up; add servers or lower the rate",
                "servers",
            )
        if self.service.variance() == math.inf:
            raise ProblemError(
                "has infinite variance, too heavy a tail for waits when nobody gives up; "
                "give a `patience`",
                "service",
            )

    def load(self) -> float:
        """r: the number of servers that would be busy if nobody left."""
        return self.decision("rate") * self.service.expectation()

    def design(self) -> dict[str, Any]:
        patience = self.decision("patience")
        return {
            "servers": self.servers,
            "rate": self.decision("rate"),
            "patience": written(patience),
        }

    def decisions(self) -> list[tuple[str, Cell]]:
        patience = self.decision("patience")
        law = "" if patience.law == "deterministic" else f"{patience.law}, mean "
        limit = NEVER if isinstance(patience, Never) else law + self.timed(patience.expectation())
        return [
            ("Servers", self.servers),
            ("Arrival rate", self.rate),
            (f"Limit on {self.limit_on}", limit),
        ]
