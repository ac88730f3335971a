"""A processor-sharing problem as the file states it."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.laws.field import ServiceLaw
from designopt.core.results.view import Cell, text
from designopt.core.schema import Count, NonNegative, Positive
from designopt.policies.problem import PolicyProblem

MAX_TERMINALS = 2_000
MOST_TERMINALS_WITH_SPAN = 1_000  # for the exact model, whose time grows as the cube


class SharingProblem(PolicyProblem):
    higher_is_better: ClassVar[bool] = False
    kind: Literal["processor-sharing"] = "processor-sharing"
    terminals: Annotated[int, Field(ge=1, le=MAX_TERMINALS)]
    submit_rate: Positive
    work: ServiceLaw
    overhead: NonNegative | None = None
    capacity: tuple[Positive, ...] = Field(default=(), max_length=MAX_TERMINALS)
    swap_cost: NonNegative = 0.0
    sizes: tuple[Positive, ...] = Field(default=(), max_length=100)
    present: tuple[Annotated[int, Field(ge=0)], ...] = Field(default=(), max_length=MAX_TERMINALS)
    slowdown_floor: Positive | None = None
    interrupt_rates: tuple[NonNegative, ...] = Field(default=(), max_length=100)
    method: Literal["exact", "approximate", "normal", "heavy-traffic"] = "exact"
    span: Count | None = None
    interrupt_rate: NonNegative | None = None

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        if self.capacity and self.overhead is not None:
            raise ProblemError("has `overhead` and `capacity`; keep one of them")
        if self.present and max(self.present) >= self.terminals:
            raise ProblemError(
                f"counts the other jobs, so it must be below `terminals`, {self.terminals}",
                "present",
            )
        if self.present and not self.work.exponential_mean():
            raise ProblemError(
                "needs exponential `work`, or the work already done would matter too; remove it",
                "present",
            )
        if self.present and self.terminals > MOST_TERMINALS_WITH_SPAN:
            raise ProblemError(
                f"takes up to {MOST_TERMINALS_WITH_SPAN:,} terminals; remove it", "present"
            )
        return self

    def job_sizes(self) -> Floats:
        return np.array(self.sizes or [self.work.expectation()])

    def floor(self) -> float:
        return self.slowdown_floor or self.work.expectation() / 10

    def design(self) -> tuple[int, float]:
        """The span c and the interruption rate ν, which full sharing has no use for."""
        span = min(self.decision("span"), self.terminals)
        return span, (self.interrupt_rate or 0.0) if span < self.terminals else 0.0

    def throughput(self, mean_response: Any) -> Any:
        """By Little's law, as each terminal goes round between thinking and waiting."""
        return self.terminals / (1 / self.submit_rate + mean_response)

    def speeds(self, span: int, interrupt_rate: float) -> Floats:
        """The processor's capacity with 1, 2, ... jobs present."""
        present = np.arange(1, self.terminals + 1)
        sharing = np.minimum(present, span)
        speeds = 1 / (1 + (self.overhead or 0) * (sharing - 1))
        if self.capacity:  # its last entry holds for any larger number
            speeds = np.array(self.capacity)[np.minimum(sharing, len(self.capacity)) - 1]
        return np.where(present > span, speeds / (1 + interrupt_rate * self.swap_cost), speeds)

    def decisions(self) -> list[tuple[str, Cell]]:
        span, interrupt_rate = self.design()
        return [("Span", span), ("Interruption rate", interrupt_rate)]

    def entry_names(self) -> list[str]:
        return [f"size {text(size)}" for size in self.job_sizes().tolist()]
