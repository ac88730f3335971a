"""Other conditions under which the same design must meet its limits."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import Any

from pydantic import Field, field_serializer, field_validator

from designopt.core.errors import ProblemError
from designopt.core.paths import with_field
from designopt.core.schema import Model, Name, Positive
from designopt.switch.jobs import Job
from designopt.switch.recording import Recording
from designopt.switch.scheduler import Scheduler
from designopt.switch.wcet import refit_wcets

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

    def changed(self, base: Model) -> dict[str, Any]:
        """The data of a problem with the fields in `set`."""
        stated = data = base.model_dump(exclude_unset=True, exclude_none=True)
        for path, value in self.set.items():
            try:
                data = with_field(data, path, value)
            except ProblemError as error:
                raise ProblemError(error.message, f"set {path}") from None
        refit_wcets(stated, data)
        return data

    def relaxed(self, job: Job) -> Job:
        def scaled(part: Model, *fields: str) -> dict[str, Any]:
            return {name: self.limits * value for name in fields if (value := getattr(part, name))}

        functions = tuple(
            function.model_copy(update=scaled(function, "limit", "deadline"))
            for function in job.functions
        )
        return job.model_copy(update=scaled(job, "start_limit") | {"functions": functions})


def fixed_fields(
    problem: Model, scheduler: Scheduler, jobs: Sequence[Job]
) -> list[tuple[str, Any]]:
    """The names and values of what no scenario may change."""
    parts: list[tuple[Model, tuple[str, ...]]] = [
        (problem, _OF_THE_PROBLEM),
        (scheduler, _OF_THE_SCHEDULER),
        *((job, _OF_A_JOB) for job in jobs),
        *((function, _OF_A_FUNCTION) for job in jobs for function in job.functions),
    ]
    shape = ("functions", [len(job.functions) for job in jobs])
    return [shape, *((field, getattr(part, field)) for part, names in parts for field in names)]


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
