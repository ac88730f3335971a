"""A job and its functions, as the file states them."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from designopt.core.errors import ProblemError, listed, unknown
from designopt.core.laws.base import Distribution
from designopt.core.laws.continuous import Gamma
from designopt.core.laws.discrete import Deterministic
from designopt.core.laws.field import Law
from designopt.core.schema import (
    LARGEST,
    Count,
    Model,
    Name,
    NonNegative,
    Positive,
    require_distinct,
)
from designopt.switch.scheduler import Priority

MAX_TASKS_PER_JOB = 10_000
# A second moment written with three digits can fall this far below the squared mean.
ROUNDING = 0.005
_SPREADS = ("second_moment", "variance", "sd", "scv")


class Function(Model):
    name: Name
    mean: NonNegative | None = None
    service: Law | None = None
    second_moment: NonNegative | None = None
    variance: NonNegative | None = None
    sd: NonNegative | None = None
    scv: NonNegative | None = None
    cost: NonNegative = 1.0
    after: Name | None = None
    copies: Count = 1
    priority: Priority | None = None
    limit: Positive | None = None
    pin: int | None = Field(default=None, ge=-1_000_000, le=1_000_000)
    join: Literal["always", "never"] | None = None
    above: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _check_moments(self) -> Self:
        if (self.mean is None) == (self.service is None):
            raise ProblemError("needs exactly one of `mean` and `service`")
        given = [spread for spread in _SPREADS if getattr(self, spread) is not None]
        if len(given) > 1:
            raise ProblemError(f"has {' and '.join(given)}; keep one of them")
        if self.service is not None and given:
            raise ProblemError("follows from the `service` law; remove it", given[0])
        if not self.service_variance < LARGEST**3:
            raise ProblemError(
                "has no finite variance, so mean delays are infinite; use a lighter tail", "service"
            )
        squared_mean = self.service_mean**2
        if self.second_moment is not None and self.second_moment < squared_mean * (1 - ROUNDING):
            raise ProblemError(
                f"{self.second_moment:g} is below the squared mean, {squared_mean:g}; "
                "if it is a variance, write `variance`",
                "second_moment",
            )
        if self.mean == 0 and self.service_variance > 0:
            raise ProblemError("a time with mean 0 cannot vary; remove the spread", given[0])
        return self

    @property
    def service_mean(self) -> float:
        return self.service.expectation() if self.service else self.mean or 0.0

    @property
    def service_variance(self) -> float:
        if self.service is not None:
            return self.service.variance()
        if self.second_moment is not None:
            return max(self.second_moment - self.service_mean**2, 0.0)
        if self.sd is not None:
            return self.sd**2
        if self.scv is not None:
            return self.scv * self.service_mean**2
        return self.variance or 0.0

    def service_law(self) -> Distribution:
        """The law to simulate: the one given, or else a constant or gamma with the two moments."""
        mean, variance = self.service_mean, self.service_variance
        if self.service is not None:
            return self.service
        if variance == 0:
            return Deterministic(mean=mean)
        return Gamma.model_construct(mean=mean, shape=mean**2 / variance)


class Job(Model):
    name: Name
    rate: Positive | None = None
    load: Positive | None = None
    start_limit: Positive | None = None
    max_tasks: Count | None = None
    functions: tuple[Function, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_job(self) -> Self:
        if (self.rate is None) == (self.load is None):
            raise ProblemError("needs exactly one of `rate` and `load`")
        require_distinct((function.name for function in self.functions), "functions", "functions")
        if self.functions[0].copies > 1:
            raise ProblemError(
                "a job's first function runs once; put a function of mean 0 before it to fork",
                f"functions.{self.functions[0].name}.copies",
            )
        if self.functions[0].join:
            raise ProblemError(
                "a job's first function has no predecessor to join; remove it",
                f"functions.{self.functions[0].name}.join",
            )
        if sum(self.runs()) > MAX_TASKS_PER_JOB:
            raise ProblemError(
                f"forks into more than {MAX_TASKS_PER_JOB:,} tasks, the limit; lower `copies`"
            )
        if self.load is not None and self.work() == 0:
            raise ProblemError("a job with no work has no load; give its `rate`", "load")
        self._check_fork_priorities()
        return self

    def _check_fork_priorities(self) -> None:
        for function, parent, forks in zip(
            self.functions, self.parents(), self.forks(), strict=True
        ):
            before = self.functions[parent]
            if forks and function.priority is not None and function.priority == before.priority:
                raise ProblemError(
                    f"equals that of {before.name!r}, but a task must end at a fork; "
                    "give the two different priorities",
                    f"functions.{function.name}.priority",
                )

    def parents(self) -> list[int]:
        """The position of each function's predecessor; -1 for the first."""
        position = {function.name: index for index, function in enumerate(self.functions)}
        for function in self.functions:
            if function.after is not None and function.after not in position:
                raise ProblemError(
                    unknown("function", function.after, position),
                    f"functions.{function.name}.after",
                )
        return [
            index - 1 if function.after is None else position[function.after]
            for index, function in enumerate(self.functions)
        ]

    def order(self) -> list[int]:
        """Positions in depth-first order, so that a function comes before its successors."""
        if not any(function.after for function in self.functions):
            return list(range(len(self.functions)))
        parents = self.parents()
        successors: dict[int, list[int]] = {}
        for index, parent in enumerate(parents):
            successors.setdefault(parent, []).append(index)
        order: list[int] = []
        stack = successors.get(-1, [])
        while stack:
            order.append(stack.pop())
            stack.extend(reversed(successors.get(order[-1], [])))
        if len(order) < len(parents):
            raise self._loop_error(parents, min(set(range(len(parents))) - set(order)))
        return order

    def _loop_error(self, parents: list[int], unreached: int) -> ProblemError:
        path = [unreached]
        while parents[path[-1]] not in path:
            path.append(parents[path[-1]])
        loop = [self.functions[index] for index in path[path.index(parents[path[-1]]) :]]
        culprit = next(function for function in loop if function.after is not None)
        return ProblemError(
            f"makes a loop ({listed(function.name for function in loop)}); "
            "every function must lead back to the job's first one, which has no `after`",
            f"functions.{culprit.name}.after",
        )

    def runs(self) -> list[int]:
        """How often each function runs for one job (β)."""
        parents, runs = self.parents(), [1] * len(self.functions)
        for index in self.order()[1:]:
            runs[index] = runs[parents[index]] * self.functions[index].copies
        return runs

    def forks(self) -> list[bool]:
        """Whether a fork releases each function, so that it must start a task."""
        parents = self.parents()
        released = [0] * len(parents)
        for function, parent in zip(self.functions[1:], parents[1:], strict=True):
            released[parent] += function.copies
        return [parent >= 0 and released[parent] > 1 for parent in parents]

    def work(self) -> float:
        """The mean processor time of one job, before overhead."""
        pairs = zip(self.runs(), self.functions, strict=True)
        return sum(runs * function.service_mean for runs, function in pairs)

    def arrival_rate(self) -> float:
        return self.rate or (self.load or 0.0) / self.work()
