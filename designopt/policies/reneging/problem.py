"""A reneging problem as the file states it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.core.laws.field import Law, ServiceLaw, written
from designopt.core.results.view import Cell
from designopt.core.schema import Model, Positive
from designopt.policies.erlang import Servers
from designopt.policies.problem import PolicyProblem

Share = Annotated[float, Field(ge=1e-300, le=1)]


class Target(Model):
    vary: Literal["servers", "rate", "patience"]
    served: Share | None = None
    lost: Share | None = None  # for losses so small that `served` would round to 1

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if (self.served is None) == (self.lost is None):
            raise ProblemError("needs exactly one of `served` and `lost`")
        if 1 in (self.served, self.lost):
            raise ProblemError("must be below 1", "served" if self.served else "lost")
        return self

    def log_odds(self) -> float:
        """log(served/lost)."""
        share = self.served or self.lost or 0.5
        return (math.log(share) - math.log1p(-share)) * (1 if self.served else -1)


class RenegingProblem(PolicyProblem):
    kind: Literal["reneging"] = "reneging"
    rate: Positive | None = None
    servers: Servers = 1
    service: ServiceLaw
    patience: Law | None = None
    limit_on: Literal["wait", "hold", "admission"] = "wait"
    method: Literal["exact", "two-moment", "boots-tijms"] = "exact"
    target: Target | None = None

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        for field in ("rate", "patience"):
            if getattr(self, field) is None and not (self.target and self.target.vary == field):
                raise ProblemError("is missing; add it", field)
        return self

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

    def service_laws(self) -> list[Distribution]:
        return [self.service]

    def decisions(self) -> list[tuple[str, Cell]]:
        patience = self.decision("patience")
        law = "" if patience.law == "deterministic" else f"{patience.law}, mean "
        return [
            ("Servers", self.servers),
            ("Arrival rate", self.rate),
            (f"Limit on {self.limit_on}", law + self.timed(patience.expectation())),
        ]
