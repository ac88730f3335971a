"""The scheduler as the file states it, and the user's numbering of priorities."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from designopt.core.errors import ProblemError
from designopt.core.schema import Count, Model, NonNegative

Priority = Annotated[int, Field(ge=-(10**9), le=10**9)]


class Scheduler(Model):
    discipline: Literal["jumping", "fcfs", "single-jumping"] = "jumping"
    theta: Literal["martens", "refined"] = "refined"
    preemption: Literal["full", "functions", "none"] = "full"
    levels: Count | None = None
    overhead: NonNegative = 0.0
    most_urgent: Priority | None = None
    least_urgent: Priority | None = None
    max_changes: int | None = Field(default=None, ge=0, le=10**9)

    @model_validator(mode="after")
    def _check_numbering(self) -> Self:
        if (self.most_urgent is None) != (self.least_urgent is None):
            raise ProblemError(
                "is missing; give both ends of the range, such as most_urgent = 24 and "
                "least_urgent = 0",
                "most_urgent" if self.most_urgent is None else "least_urgent",
            )
        if self.levels and self.span and self.levels > self.span:
            raise ProblemError(
                f"is {self.levels}, but {self.most_urgent} to {self.least_urgent} are only "
                f"{self.span} numbers; lower it or remove it",
                "levels",
            )
        return self

    @property
    def is_refined(self) -> bool:
        return self.discipline == "jumping" and self.theta == "refined"

    @property
    def span(self) -> int | None:
        """How many numbers the user's own range holds, if one is given."""
        if self.most_urgent is None or self.least_urgent is None:
            return None
        return abs(self.most_urgent - self.least_urgent) + 1

    @property
    def level_limit(self) -> int | None:
        """The most levels that a design may use."""
        return self.levels or self.span

    @property
    def direction(self) -> int:
        """1 if larger numbers are less urgent, and −1 if they are more so."""
        return -1 if (self.most_urgent or 0) > (self.least_urgent or 0) else 1

    def rank(self, priority: int) -> int:
        return 1 + self.direction * (priority - self.priority(1))

    def priority(self, rank: int) -> int:
        first = 1 if self.most_urgent is None else self.most_urgent
        return first + self.direction * (rank - 1)

    def require_in_range(self, priority: int, place: str) -> None:
        if self.span is None and priority < 1:
            raise ProblemError(
                f"must be at least 1, the most urgent, not {priority}; for your own numbering, "
                "set scheduler.most_urgent and scheduler.least_urgent",
                place,
            )
        if self.span and not 1 <= self.rank(priority) <= self.span:
            raise ProblemError(
                f"{priority} is outside the range from most_urgent = {self.most_urgent} to "
                f"least_urgent = {self.least_urgent}; mend it, or widen the range",
                place,
            )
