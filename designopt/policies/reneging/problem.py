"""A reneging problem as the file states it, with its target and its patience."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import (
    Field,
    PlainSerializer,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, quoted
from designopt.core.laws.base import Distribution
from designopt.core.laws.field import Law, ServiceLaw, written
from designopt.core.results.view import Cell
from designopt.core.schema import Model, NonNegative, Positive
from designopt.policies.erlang import Servers
from designopt.policies.problem import Overloaded, PolicyProblem
from designopt.policies.targets import Bound

Share = Annotated[float, Field(ge=1e-300, le=1)]
MEASURES = ("served", "lost", "service_level", "mean_wait")
GOALS = {"servers": "Fewest servers", "rate": "Largest rate", "patience": "Smallest limit"}
LABELS = {
    "served": "Served",
    "lost": "Lost",
    "service_level": "Service level",
    "waited": "Found every server busy",
    "mean_wait": "Mean wait",
    "occupancy": "Occupancy",
}
NEVER = "never"


class Target(Model):
    vary: Literal["servers", "rate", "patience"]
    served: Share | None = None
    lost: Share | None = None  # for losses so small that `served` would round to 1
    service_level: Share | None = None
    mean_wait: Positive | None = None

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if sum(getattr(self, measure) is not None for measure in MEASURES) != 1:
            raise ProblemError(
                "needs exactly one of `served`, `lost`, `service_level` and `mean_wait`"
            )
        if self.measure != "mean_wait" and self.bound == 1:
            raise ProblemError("must be below 1", self.measure)
        if self.is_on_waits and self.vary == "patience":
            raise ProblemError(
                f"must be 'servers' or 'rate' for `{self.measure}`, which more patience worsens",
                "vary",
            )
        return self

    @property
    def measure(self) -> str:
        return next(measure for measure in MEASURES if getattr(self, measure) is not None)

    @property
    def bound(self) -> float:
        return float(getattr(self, self.measure))

    @property
    def is_on_waits(self) -> bool:
        return self.measure in ("service_level", "mean_wait")

    @property
    def is_minimum(self) -> bool:
        return self.measure in ("served", "service_level")

    @property
    def goal(self) -> Bound:
        return Bound(self.measure, self.bound, self.is_minimum)

    def log_odds(self) -> float:
        """log(served/lost), for a target on either."""
        log_odds = math.log(self.bound) - math.log1p(-self.bound)
        return log_odds if self.is_minimum else -log_odds


class Never(Distribution):
    """The patience of customers who wait however long it takes."""

    law: str = NEVER

    def expectation(self) -> float:
        return math.inf

    def variance(self) -> float:
        return math.inf

    def sample(self, rng: Generator, size: int) -> Floats:
        return np.full(size, np.inf)

    def cdf(self, times: Floats) -> Floats:
        return np.zeros(np.shape(times))

    def survival(self, times: Floats) -> Floats:
        return np.ones(np.shape(times))

    def _quantiles(self, chances: Floats) -> Floats:
        return np.full(np.shape(chances), np.inf)

    def limited_mean(self, times: Floats) -> Floats:
        return times


def _read(data: Any, read_law: ValidatorFunctionWrapHandler) -> Any:
    if data in (NEVER, math.inf):
        return Never()
    if isinstance(data, str):
        law = '{ law = "exponential", mean = 2 }'
        raise ProblemError(
            f'must be a number, "{NEVER}" or a law such as {law}, not {quoted(data)}'
        )
    return read_law(data)


def _written(patience: Distribution) -> Any:
    return NEVER if isinstance(patience, Never) else written(patience)


Patience = Annotated[Law, WrapValidator(_read), PlainSerializer(_written)]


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
        patience = _written(self.decision("patience"))
        return {"servers": self.servers, "rate": self.decision("rate"), "patience": patience}

    def decisions(self) -> list[tuple[str, Cell]]:
        patience = self.decision("patience")
        law = "" if patience.law == "deterministic" else f"{patience.law}, mean "
        limit = NEVER if isinstance(patience, Never) else law + self.timed(patience.expectation())
        return [
            ("Servers", self.servers),
            ("Arrival rate", self.rate),
            (f"Limit on {self.limit_on}", limit),
        ]
