"""A time-out problem as the file states it."""

import math
from typing import Any, Literal

from pydantic import ValidatorFunctionWrapHandler, field_serializer, field_validator

from designopt.core.errors import ProblemError, quoted
from designopt.core.laws.field import Law, ServiceLaw
from designopt.core.results.view import Cell
from designopt.core.schema import NonNegative, Positive
from designopt.policies.erlang import Servers
from designopt.policies.problem import PolicyProblem

NEVER = "never"


def written(timeout: float) -> float | str:
    """A time-out in a file or a result. JSON has no infinity."""
    return NEVER if math.isinf(timeout) else timeout


class TimeoutProblem(PolicyProblem):
    kind: Literal["lcfs-timeout"] = "lcfs-timeout"
    rate: Positive
    servers: Servers = 1
    service: ServiceLaw
    deadline: Law
    deadline_on: Literal["wait", "response"] = "wait"
    order: Literal["lcfs", "fcfs"] = "lcfs"
    timeout: NonNegative | None = None

    @field_validator("timeout", mode="wrap")
    @classmethod
    def _read_timeout(cls, timeout: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        if timeout in (NEVER, math.inf):
            return math.inf
        if isinstance(timeout, str):
            raise ProblemError(f'must be a time or "{NEVER}", not {quoted(timeout)}')
        return validate(timeout)

    @field_serializer("timeout")
    def _write_timeout(self, timeout: float | None) -> float | str | None:
        return timeout and written(timeout)

    def utilisation(self) -> float:
        """ρ."""
        return self.rate * self.service.expectation() / self.servers

    def shown(self, timeout: float | str) -> str:
        return NEVER if timeout in (NEVER, math.inf) else self.timed(float(timeout))

    def decisions(self) -> list[tuple[str, Cell]]:
        return [("Time-out T0", self.shown(self.decision("timeout")))]
