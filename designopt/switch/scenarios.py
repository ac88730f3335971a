"""Other conditions under which the same design must meet its limits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import Field, field_serializer, field_validator

from designopt.core.errors import ProblemError
from designopt.core.paths import with_field
from designopt.core.schema import Model, Name, Positive
from designopt.switch.checks import check_problem
from designopt.switch.jobs import Job
from designopt.switch.recording import Recording
from designopt.switch.wcet import refit_wcets

if TYPE_CHECKING:
    from designopt.switch.problem import SwitchProblem

# What a design is made of, or is bound by, in every scenario alike.
_OF_THE_PROBLEM = ("goal", "time_unit", "scenarios")
_OF_THE_SCHEDULER = ("levels", "most_urgent", "least_urgent", "max_changes")
_OF_A_JOB = ("name", "max_tasks")
_OF_A_FUNCTION = ("name", "after", "interrupt", "priority", "pin", "join", "above")


class Scenario(Model):
    name: Name
    traffic: Positive = 1.0
    limits: Positive = 1.0
    set: dict[str, Any] = Field(default_factory=dict)

    @field_validator("set", mode="before")
    @classmethod
    def _dotted(cls, changes: Any) -> Any:
        """TOML reads a path that is not in quotes as tables within tables."""
        return dict(_flattened(changes, "")) if isinstance(changes, Mapping) else changes

    @field_serializer("set", when_used="json")
    def _written(self, changes: dict[str, Any]) -> dict[str, Any]:
        return {
            path: value.written() if isinstance(value, Recording) else value
            for path, value in changes.items()
        }

    def __hash__(self) -> int:
        return hash(self.name)


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and "law" not in value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


class Growth(Enum):
    """What a design may have room for more of."""

    TRAFFIC = auto()  # the arrivals of every job but the timers
    WORK = auto()  # every processor time, as on a slower processor


GROWTH_OF_GOAL = {"capacity": Growth.TRAFFIC, "margin": Growth.WORK}


class Case(NamedTuple):
    """The base or a scenario, as a problem of its own."""

    name: str | None  # None for the base
    problem: SwitchProblem
    # It stands for other offsets or times than the file's, and is run from just those offsets.
    is_variant: bool = False

    def grown(self, growth: Growth, factor: float) -> Case:
        grow = self.problem.at_traffic if growth is Growth.TRAFFIC else self.problem.slowed
        return self._replace(problem=grow(factor))

    def with_design(self, ranks: list[int]) -> Case:
        return self._replace(problem=self.problem.with_design(ranks))

    def located(self, error: ProblemError) -> ProblemError:
        """An error of its problem, with the scenario named."""
        return error if self.name is None else _within(self.name, error)


def cases_of(problem: SwitchProblem) -> list[Case]:
    """The base first."""
    base = problem.model_copy(update={"scenarios": (), "goal": "delay"})
    cases = [Case(None, base)]
    for scenario in problem.scenarios:
        try:
            cases.append(Case(scenario.name, _applied(scenario, base)))
        except ProblemError as error:
            raise _within(scenario.name, error) from None
    return cases


def _within(name: str, error: ProblemError) -> ProblemError:
    return type(error)(str(error), f"scenarios.{name}")


def _applied(scenario: Scenario, base: SwitchProblem) -> SwitchProblem:
    """`set` comes first, and `traffic` and `limits` then scale the outcome."""
    problem = base
    if scenario.set:
        stated = data = base.model_dump(exclude_unset=True, exclude_none=True)
        for path, value in scenario.set.items():
            try:
                data = with_field(data, path, value)
            except ProblemError as error:
                raise ProblemError(error.message, f"set {path}") from None
        refit_wcets(stated, data)
        problem = type(base).parse(data)
        _require_same_design(base, problem)
    jobs = tuple(_relaxed(job, scenario.limits) for job in problem.jobs)
    problem = problem.model_copy(update={"jobs": jobs}).at_traffic(scenario.traffic)
    check_problem(problem)
    return problem


def _relaxed(job: Job, factor: float) -> Job:
    def scaled(part: Model, *fields: str) -> dict[str, Any]:
        return {field: factor * getattr(part, field) for field in fields if getattr(part, field)}

    functions = tuple(
        function.model_copy(update=scaled(function, "limit", "deadline"))
        for function in job.functions
    )
    return job.model_copy(update=scaled(job, "start_limit") | {"functions": functions})


def _require_same_design(base: SwitchProblem, other: SwitchProblem) -> None:
    def fixed(problem: SwitchProblem) -> list[tuple[str, Any]]:
        parts: list[tuple[Model, tuple[str, ...]]] = [
            (problem, _OF_THE_PROBLEM),
            (problem.scheduler, _OF_THE_SCHEDULER),
            *((job, _OF_A_JOB) for job in problem.jobs),
            *((function, _OF_A_FUNCTION) for _, function in problem.functions()),
        ]
        shape = ("functions", [len(job.functions) for job in problem.jobs])
        return [shape, *((field, getattr(part, field)) for part, names in parts for field in names)]

    for (field, before), (_, after) in zip(fixed(base), fixed(other), strict=True):
        if before != after:
            raise ProblemError(
                f"cannot change `{field}`, as one design serves every scenario; "
                "set only times, traffic and limits",
                "set",
            )
