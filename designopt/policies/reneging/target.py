"""What a planner asks of a queue, and what may change to get it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from designopt.core.errors import ProblemError
from designopt.core.schema import Model, Positive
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
