"""The switch problem as its file states it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from designopt.core.errors import ProblemError, listed
from designopt.core.schema import Problem, require_distinct
from designopt.switch.checks import check_parts, require_goal
from designopt.switch.design import Design
from designopt.switch.function import Function
from designopt.switch.jobs import Job, Link, functions_of, usual_percentile
from designopt.switch.recording import aligned
from designopt.switch.scenarios import Growth, Scenario, fixed_fields
from designopt.switch.scheduler import Scheduler
from designopt.switch.timers import Timers

MAX_FUNCTIONS = 2_000
MAX_SCENARIOS = 50
# A pattern of timers with more jobs than this is sampled, in stretches of so many longest periods.
MOST_JOBS_IN_A_PATTERN, MOST_JOBS_IN_A_RANDOM_PATTERN = 5_000_000, 250_000
PERIODS_IN_A_STRETCH = 100


class Site(NamedTuple):
    """A function in its place in the problem, under any design."""

    position: int  # in the file
    parent: int  # the position of its predecessor; -1 for a job's first function
    job: Job
    function: Function
    link: Link
    rate: float  # at which it runs

    @property
    def copies(self) -> int:
        """How many are released at once."""
        return self.job.burst if self.parent < 0 else self.function.copies


class SwitchProblem(Problem):
    kind: Literal["switch"] = "switch"
    goal: Literal["delay", "capacity", "margin"] = "delay"
    scheduler: Scheduler = Scheduler()
    jobs: tuple[Job, ...] = Field(min_length=1)
    scenarios: tuple[Scenario, ...] = Field(default=(), max_length=MAX_SCENARIOS)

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

    @field_validator("jobs", mode="after")
    @classmethod
    def _share_one_clock(cls, jobs: tuple[Job, ...]) -> tuple[Job, ...]:
        recordings = iter(aligned([job.arrivals for job in jobs if job.arrivals]))
        return tuple(
            job.model_copy(update={"arrivals": next(recordings)}) if job.arrivals else job
            for job in jobs
        )

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        check_parts(self.jobs, self.scheduler)
        require_distinct((scenario.name for scenario in self.scenarios), "scenarios", "scenarios")
        require_goal(self.goal, [case.problem.jobs for case in cases_of(self)])
        return self

    def has_draws(self) -> bool:
        return any(job.has_draws for job in self.jobs)

    def drifts(self) -> bool:
        """Whether the timers' pattern is too long to run through, so that a run samples it."""
        timers = Timers(self.jobs)
        if any(job.arrivals for job in self.jobs):
            return False
        if timers.hyperperiod <= PERIODS_IN_A_STRETCH * timers.longest:
            return False
        most = MOST_JOBS_IN_A_RANDOM_PATTERN if self.has_draws() else MOST_JOBS_IN_A_PATTERN
        return timers.hyperperiod > most / sum(job.arrival_rate() for job in self.jobs)

    def is_random(self) -> bool:
        """Whether another seed gives other figures."""
        return self.has_draws() or self.drifts()

    def percentiles(self) -> list[float]:
        """For each function, the share of its tasks, in per cent, that must meet its deadline."""
        usual = usual_percentile(self.jobs)
        return [function.percentile or usual for _, function in self.functions()]

    def slowed(self, factor: float) -> SwitchProblem:
        """On a processor that takes `factor` times as long. It may be unstable."""
        if factor == 1:
            return self
        scheduler = self.scheduler.model_copy(update={"overhead": self.scheduler.overhead * factor})
        slowed = self.with_times(lambda function: function.slowed(factor))
        return slowed.model_copy(update={"scheduler": scheduler})

    def with_times(self, change: Callable[[Function], Function]) -> SwitchProblem:
        """The very same problem if no function changes."""
        functions = [tuple(map(change, job.functions)) for job in self.jobs]
        if functions == [job.functions for job in self.jobs]:
            return self
        return self.model_copy(
            update={"jobs": tuple(map(Job.with_functions, self.jobs, functions))}
        )

    def at_traffic(self, factor: float) -> SwitchProblem:
        """With every job but the timers arriving `factor` times as fast. It may be unstable."""
        if factor == 1:
            return self
        return self.model_copy(update={"jobs": tuple(job.at_traffic(factor) for job in self.jobs)})

    def positions(self) -> dict[str, int]:
        """Each function's place in the file, by the name `job.function`."""
        names = (f"{job.name}.{function.name}" for job, function in self.functions())
        return {name: position for position, name in enumerate(names)}

    def functions(self) -> Iterator[tuple[Job, Function]]:
        return functions_of(self.jobs)

    def sites(self) -> Iterator[Site]:
        """Job by job and depth first, so that a function comes before its successors."""
        start = 0
        for job in self.jobs:
            links, rate = job.links(), job.arrival_rate()
            for index in job.order():
                function, link = job.functions[index], links[index]
                parent = start + link.parent if index else -1
                yield Site(start + index, parent, job, function, link, rate * link.runs)
            start += len(links)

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

    def runs_on(self, site: Site) -> bool:
        """Whether a function in its predecessor's task cannot be told from a longer predecessor."""
        held = self.is_held(site.function) or self.is_held(site.job.functions[site.link.parent])
        return site.link.is_sole and (self.scheduler.preemption == "none" or not held)

    def priorities(self) -> list[int | None] | None:
        """The file's own numbers, None for an interrupt; None if any other function lacks one."""
        functions = [function for _, function in self.functions()]
        if any(each.priority is None and not each.interrupt for each in functions):
            return None
        return [None if each.interrupt else each.priority for each in functions]

    def design(self) -> Design:
        """The one in the file."""
        for job, function in self.functions():
            if function.priority is None and not function.interrupt:
                raise ProblemError(
                    "has no `priority`; give every function one, "
                    "or let `designopt optimize --out FILE` fill them in",
                    f"jobs.{job.name}.functions.{function.name}",
                )
        return Design.of(self.priorities() or (), self.scheduler)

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

    def with_design(self, design: Design) -> SwitchProblem:
        return self.with_priorities(design.priorities(self.scheduler))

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


class Case(NamedTuple):
    """The base or a scenario, as a problem of its own."""

    name: str | None  # None for the base
    problem: SwitchProblem
    # It stands for other offsets or times than the file's, and is run from just those offsets.
    is_variant: bool = False

    def grown(self, growth: Growth, factor: float) -> Case:
        grow = self.problem.at_traffic if growth is Growth.TRAFFIC else self.problem.slowed
        return self._replace(problem=grow(factor))

    def with_design(self, design: Design) -> Case:
        return self._replace(problem=self.problem.with_design(design))

    def located(self, error: ProblemError) -> ProblemError:
        """An error of its problem, with the scenario named."""
        return error if self.name is None else type(error)(str(error), f"scenarios.{self.name}")


def cases_of(problem: SwitchProblem) -> list[Case]:
    """The base first."""
    base = problem.model_copy(update={"scenarios": (), "goal": "delay"})
    cases = [Case(None, base)]
    for scenario in problem.scenarios:
        try:
            cases.append(Case(scenario.name, _applied(scenario, base)))
        except ProblemError as error:
            raise Case(scenario.name, base).located(error) from None
    return cases


def _applied(scenario: Scenario, base: SwitchProblem) -> SwitchProblem:
    """`set` comes first, and `traffic` and `limits` then scale the outcome."""
    problem = base
    if scenario.set:
        problem = SwitchProblem.parse(scenario.changed(base))
        fixed = (fixed_fields(each, each.scheduler, each.jobs) for each in (base, problem))
        for (field, before), (_, after) in zip(*fixed, strict=True):
            if before != after:
                raise ProblemError(
                    f"cannot change `{field}`, as one design serves every scenario; "
                    "set only times, traffic and limits",
                    "set",
                )
    jobs = tuple(map(scenario.relaxed, problem.jobs))
    problem = problem.model_copy(update={"jobs": jobs}).at_traffic(scenario.traffic)
    check_parts(problem.jobs, problem.scheduler)
    return problem


def require_switch(problem: object) -> SwitchProblem:
    if not isinstance(problem, SwitchProblem):
        raise ProblemError("this takes a switch problem; make one with designopt.load(...)")
    return problem
