"""The switch problem as its file states it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from designopt.core.errors import ProblemError, listed, unknown
from designopt.core.schema import Problem, require_distinct
from designopt.switch.jobs import Function, Job
from designopt.switch.scheduler import Scheduler

MAX_FUNCTIONS = 2_000
# Loads that add up to 1 on paper can add up to a little less in floating point.
FULL_LOAD = 1 - 1e-9


class SwitchProblem(Problem):
    kind: Literal["switch"] = "switch"
    scheduler: Scheduler = Scheduler()
    jobs: tuple[Job, ...] = Field(min_length=1)

    @field_validator("jobs", mode="before")
    @classmethod
    def _check_size(cls, jobs: Any) -> Any:
        if isinstance(jobs, list | tuple):
            lists = (job.get("functions") if isinstance(job, dict) else None for job in jobs)
            count = sum(len(entry) if isinstance(entry, list | tuple) else 1 for entry in lists)
            if count > MAX_FUNCTIONS:
                raise ProblemError(
                    f"has {count:,} functions and the limit is {MAX_FUNCTIONS:,}; "
                    "merge functions that always run together"
                )
        return jobs

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        require_distinct((job.name for job in self.jobs), "jobs", "jobs")
        shares = {job.name: job.arrival_rate() * job.work() for job in self.jobs}
        if sum(shares.values()) >= FULL_LOAD:
            raise ProblemError(f"{overload(shares)}; lower a rate or shorten a function", "jobs")
        if self.scheduler.level_limit == 1:
            for job in self.jobs:
                if any(job.forks()):
                    raise ProblemError(
                        f"job {job.name!r} forks, which takes at least 2 levels; allow more",
                        "scheduler.levels",
                    )
        positions = self.positions()
        if any(function.above for _, function in self.functions()):
            names = (f"{job.name}.{function.name}" for job, function in self.functions())
            require_distinct(names, "functions", "jobs")
        for job, function in self.functions():
            place = f"jobs.{job.name}.functions.{function.name}"
            for field, number in (("priority", function.priority), ("pin", function.pin)):
                if number is not None:
                    self.scheduler.require_in_range(number, f"{place}.{field}")
            for other in function.above:
                if other not in positions:
                    raise ProblemError(unknown("job.function", other, positions), f"{place}.above")
        return self

    def positions(self) -> dict[str, int]:
        """Each function's place in the file, by the name `job.function`."""
        names = (f"{job.name}.{function.name}" for job, function in self.functions())
        return {name: position for position, name in enumerate(names)}

    def functions(self) -> Iterator[tuple[Job, Function]]:
        """Every function in file order, with its job."""
        return ((job, function) for job in self.jobs for function in job.functions)

    def priorities(self) -> list[int] | None:
        """The design written in the file, if every function has a priority."""
        given = [function.priority for _, function in self.functions()]
        known = [priority for priority in given if priority is not None]
        return known if len(known) == len(given) else None

    def ranks(self) -> list[int]:
        """The design written in the file, with 1 as the most urgent."""
        for job, function in self.functions():
            if function.priority is None:
                raise ProblemError(
                    "has no `priority`; give every function one, "
                    "or let `designopt optimize --out FILE` fill them in",
                    f"jobs.{job.name}.functions.{function.name}",
                )
        return [self.scheduler.rank(priority) for priority in self.priorities() or []]

    def with_theta(self, theta: str) -> SwitchProblem:
        scheduler = self.scheduler.model_copy(update={"theta": theta})
        return self.model_copy(update={"scheduler": scheduler})

    def with_ranks(self, ranks: Iterable[int]) -> SwitchProblem:
        return self.with_priorities(map(self.scheduler.priority, ranks))

    def with_priorities(self, priorities: Iterable[int]) -> SwitchProblem:
        """The same problem with another design."""
        remaining = iter(priorities)

        def redesigned(job: Job) -> Job:
            functions = tuple(
                function.model_copy(update={"priority": int(next(remaining))})
                for function in job.functions
            )
            return job.model_copy(update={"functions": functions})

        return self.model_copy(update={"jobs": tuple(map(redesigned, self.jobs))})


def overload(shares: dict[str, float]) -> str:
    """Says that these shares of the processor, by job, are too much."""
    largest_first = sorted(shares, key=shares.__getitem__, reverse=True)
    parts = listed((f"{name} {shares[name]:.4g}" for name in largest_first), most=12)
    return f"the load is {sum(shares.values()):.4g} ({parts}) and must be below 1"


def require_switch(problem: object) -> SwitchProblem:
    if not isinstance(problem, SwitchProblem):
        raise ProblemError("this takes a switch problem; make one with designopt.load(...)")
    return problem
