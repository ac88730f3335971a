"""The switch problem as its file states it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from designopt.core.errors import ProblemError, listed, unknown
from designopt.core.schema import Problem, require_distinct
from designopt.switch.function import Function
from designopt.switch.jobs import Job, Link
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
        self._check_priorities()
        self._check_order_rules()
        return self

    def _check_priorities(self) -> None:
        for job, function in self.functions():
            place = f"jobs.{job.name}.functions.{function.name}"
            for field, number in (("priority", function.priority), ("pin", function.pin)):
                if number is not None and not function.interrupt:
                    self.scheduler.require_in_range(number, f"{place}.{field}")
        if self.scheduler.max_changes is not None and self.priorities() is None:
            raise ProblemError(
                "counts changes to the design in the file, and there is none; "
                "give every function a `priority`, or remove it",
                "scheduler.max_changes",
            )

    def _check_order_rules(self) -> None:
        if not any(function.above for _, function in self.functions()):
            return
        names = [f"{job.name}.{function.name}" for job, function in self.functions()]
        require_distinct(names, "functions", "jobs")
        by_name = dict(zip(names, (function for _, function in self.functions()), strict=True))
        for job, function in self.functions():
            place = f"jobs.{job.name}.functions.{function.name}.above"
            for other in function.above:
                if other not in by_name:
                    raise ProblemError(unknown("job.function", other, by_name), place)
                if by_name[other].interrupt:
                    raise ProblemError(
                        f"{other} is an interrupt, which is above every priority; remove it", place
                    )

    def positions(self) -> dict[str, int]:
        """Each function's place in the file, by the name `job.function`."""
        names = (f"{job.name}.{function.name}" for job, function in self.functions())
        return {name: position for position, name in enumerate(names)}

    def functions(self) -> Iterator[tuple[Job, Function]]:
        """Every function in file order, with its job."""
        return ((job, function) for job in self.jobs for function in job.functions)

    def movable(self) -> list[int]:
        """The positions of the functions that a design gives a rank to: all but the interrupts."""
        return [at for at, (_, function) in enumerate(self.functions()) if not function.interrupt]

    def weights(self) -> list[float]:
        """What each function's sojourn counts for in the objective."""
        return [
            function.cost * link.chance
            for job in self.jobs
            for function, link in zip(job.functions, job.links(), strict=True)
        ]

    def is_held(self, function: Function) -> bool:
        """Whether it holds the processor, once started, against all but interrupts."""
        if function.interrupt:
            return False
        return self.scheduler.preemption != "full" or not function.preemptible

    def runs_on(self, job: Job, index: int, link: Link) -> bool:
        """Whether a function in its predecessor's task cannot be told from a longer predecessor."""
        held = self.is_held(job.functions[index]) or self.is_held(job.functions[link.parent])
        return link.is_sole and (self.scheduler.preemption == "none" or not held)

    def priorities(self) -> list[int | None] | None:
        """The file's own numbers, None for an interrupt; None if any other function lacks one."""
        functions = [function for _, function in self.functions()]
        if any(each.priority is None and not each.interrupt for each in functions):
            return None
        return [None if each.interrupt else each.priority for each in functions]

    def design(self) -> list[int]:
        """The rank of each movable function in the file, with 1 as the most urgent."""
        ranks = []
        for job, function in self.functions():
            if function.interrupt:
                continue
            if function.priority is None:
                raise ProblemError(
                    "has no `priority`; give every function one, "
                    "or let `designopt optimize --out FILE` fill them in",
                    f"jobs.{job.name}.functions.{function.name}",
                )
            ranks.append(self.scheduler.rank(function.priority))
        return ranks

    def remarks(self) -> list[str]:
        """What the file says that plays no part."""
        idle = [
            f"{job.name}.{function.name}"
            for job, function in self.functions()
            if function.interrupt and function.priority is not None
        ]
        if not idle:
            return []
        return [f"Interrupts share the top level, so the priority of {listed(idle)} is unused."]

    def with_theta(self, theta: str) -> SwitchProblem:
        scheduler = self.scheduler.model_copy(update={"theta": theta})
        return self.model_copy(update={"scheduler": scheduler})

    def with_design(self, ranks: Iterable[int]) -> SwitchProblem:
        return self.with_priorities(map(self.scheduler.priority, ranks))

    def with_priorities(self, priorities: Iterable[int | None]) -> SwitchProblem:
        """The same problem with other numbers for its movable functions. None is passed over."""
        remaining = (int(priority) for priority in priorities if priority is not None)

        def redesigned(job: Job) -> Job:
            functions = tuple(
                function
                if function.interrupt
                else function.model_copy(update={"priority": next(remaining)})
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
