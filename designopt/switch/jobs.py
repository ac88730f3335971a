"""A job as the file states it, and what follows from its tree of functions alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from designopt.core.errors import ProblemError, listed, unknown
from designopt.core.schema import (
    SMALLEST,
    Count,
    Model,
    Name,
    NonNegative,
    Positive,
    require_distinct,
)
from designopt.switch.function import HARD, USUAL_PERCENTILE, Function
from designopt.switch.recording import Arrivals

MAX_TASKS_PER_JOB = 10_000
# Probabilities that add up to 1 on paper can add up to a little more in floating point.
CERTAIN = 1 + 1e-9

_NOT_FOR_THE_FIRST = {
    "copies": "a job's first function runs once; put a function of mean 0 before it to fork",
    "probability": "a job's first function always runs; remove it, and scale the job's rate",
    "join": "a job's first function has no predecessor to join; remove it",
}


class Link(NamedTuple):
    """How a function follows its predecessor, under any design."""

    parent: int  # its position in the job; -1 for the first function
    chance: float  # that the branches up to it are taken
    runs: float  # the mean number for one job (β)
    after_fork: bool
    starts_task: bool  # whatever its priority
    is_sole: bool  # it is all that can follow its predecessor, and always does


class Job(Model):
    name: Name
    rate: Positive | None = None
    load: Positive | None = None
    period: Positive | None = None
    offset: NonNegative = 0.0
    jitter: NonNegative = 0.0
    arrivals: Arrivals | None = None
    burst: Count = 1
    start_limit: Positive | None = None
    max_tasks: Count | None = None
    functions: tuple[Function, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_job(self) -> Self:
        if [self.rate, self.load, self.period, self.arrivals].count(None) != 3:
            raise ProblemError("needs exactly one of `rate` and `load`, `period` or `arrivals`")
        if self.offset and self.period is None:
            raise ProblemError("is the time of a timer's first tick; give a `period`", "offset")
        if self.jitter and self.period is None:
            raise ProblemError("delays the ticks of a timer; give a `period`", "jitter")
        require_distinct((function.name for function in self.functions), "functions", "functions")
        first = self.functions[0]
        for field, reason in _NOT_FOR_THE_FIRST.items():
            if getattr(first, field) != Function.model_fields[field].default:
                raise ProblemError(reason, f"functions.{first.name}.{field}")
        links = self.links()
        self._check_branches(links)
        if self.burst * sum(link.runs / link.chance for link in links) > MAX_TASKS_PER_JOB + 0.5:
            mend = "`copies`" if self.burst == 1 else "`burst` or `copies`"
            raise ProblemError(
                f"forks into more than {MAX_TASKS_PER_JOB:,} tasks, the limit; lower {mend}"
            )
        if self.load is not None and self.work() == 0:
            raise ProblemError("a job with no work has no load; give its `rate`", "load")
        return self

    def _check_branches(self, links: list[Link]) -> None:
        totals = [0.0] * len(links)
        for function, link in zip(self.functions, links, strict=True):
            place = f"functions.{function.name}.probability"
            totals[link.parent] += function.probability or 0.0
            if totals[link.parent] > CERTAIN:
                raise ProblemError(
                    f"brings the alternatives after {self.functions[link.parent].name!r} to "
                    f"{totals[link.parent]:.6g}; at most one of them runs, so they must add up "
                    "to 1 or less",
                    place,
                )
            if link.chance < SMALLEST:
                raise ProblemError("leaves next to no chance that it runs; remove it", place)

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

    def links(self) -> list[Link]:
        """One for each function, in file order."""
        parents, forks = self.parents(), self._forks()
        successors = Counter(parents)
        links = [Link(-1, 1.0, 1.0, False, True, False)] * len(parents)
        for index in self.order()[1:]:
            function, parent = self.functions[index], parents[index]
            probability = function.probability or 1.0
            changes_mode = function.interrupt != self.functions[parent].interrupt
            links[index] = Link(
                parent=parent,
                chance=links[parent].chance * probability,
                runs=links[parent].runs * probability * function.copies,
                after_fork=forks[parent],
                starts_task=forks[parent] or changes_mode or function.join == "never",
                is_sole=successors[parent] == 1 and probability == 1 and function.copies == 1,
            )
        return links

    def _forks(self) -> list[bool]:
        """Whether each function's end can release more than one task."""
        certain, chosen = [0] * len(self.functions), [0] * len(self.functions)
        for function, parent in zip(self.functions[1:], self.parents()[1:], strict=True):
            if function.probability is None:
                certain[parent] += function.copies
            else:
                chosen[parent] = max(chosen[parent], function.copies)
        return [always + at_most > 1 for always, at_most in zip(certain, chosen, strict=True)]

    def together(self, function: Function, link: Link) -> float:
        """The mean number of a function's runs that come with one of them, itself included."""
        return function.copies * (1 + (self.burst - 1) * link.chance)

    def ends(self, time: Callable[[Function], float], start: float = 0.0) -> list[float]:
        """When each function ends, if it begins as its predecessor ends and takes this time."""
        parents, ends = self.parents(), {-1: start}
        for index in self.order():
            ends[index] = ends[parents[index]] + time(self.functions[index])
        return [ends[index] for index in range(len(parents))]

    def run_rates(self) -> list[float]:
        """How often each function runs, per unit of time."""
        rate = self.arrival_rate()
        return [rate * link.runs for link in self.links()]

    def work(self) -> float:
        """The mean processor time of one job, before overhead."""
        pairs = zip(self.links(), self.functions, strict=True)
        return sum(link.runs * function.service_mean for link, function in pairs)

    def squared_work(self) -> float:
        """The second moment of a burst's processor time, over its number of jobs."""
        means = [function.service_mean for function in self.functions]
        variances = [function.service_variance for function in self.functions]
        parents, chosen = self.parents(), [0.0] * len(means)
        for index in reversed(self.order()):
            variances[index] -= chosen[index] ** 2
            function, parent = self.functions[index], parents[index]
            if parent >= 0:
                released = function.copies * (function.probability or 1.0)
                means[parent] += released * means[index]
                variances[parent] += released * variances[index]
                if function.probability is not None:
                    chosen[parent] += released * means[index]
                    variances[parent] += released * function.copies * means[index] ** 2
        return variances[0] + self.burst * means[0] ** 2

    @property
    def is_poisson(self) -> bool:
        return self.period is None and self.arrivals is None

    @property
    def has_draws(self) -> bool:
        """Whether an arrival, a time or a branch is left to chance."""
        return self.is_poisson or self.jitter > 0 or any(each.varies for each in self.functions)

    @property
    def is_regular(self) -> bool:
        """Whether it is a timer that brings the same work at every tick."""
        return self.period is not None and not any(each.varies for each in self.functions)

    def at_traffic(self, factor: float) -> Job:
        """The same job arriving `factor` times as fast, unless it is a timer."""
        if self.arrivals is not None:
            return self.model_copy(update={"arrivals": self.arrivals.faster(factor)})
        if self.period is not None:
            return self
        return self.model_copy(update={"rate": self.arrival_rate() * factor, "load": None})

    def with_functions(self, functions: Iterable[Function]) -> Job:
        """With the same arrivals, even if a `load` states them."""
        return self.at_traffic(1).model_copy(update={"functions": tuple(functions)})

    def arrival_rate(self) -> float:
        """Jobs per unit of time. Each tick, and each recorded time, brings a whole burst."""
        if self.period is not None:
            return self.burst / self.period
        if self.arrivals is not None:
            return self.burst * self.arrivals.rate
        return self.rate or (self.load or 0.0) / self.work()


def functions_of(jobs: Sequence[Job]) -> Iterator[tuple[Job, Function]]:
    """Every function in file order, with its job."""
    return ((job, function) for job in jobs for function in job.functions)


def usual_percentile(jobs: Sequence[Job]) -> float:
    """That of a deadline which states none. A time with a `wcet` does not count as random."""
    is_soft = any(job.is_poisson for job in jobs) or any(
        (each.service_variance > 0 and each.wcet is None) or (each.probability or 1) < 1
        for _, each in functions_of(jobs)
    )
    return USUAL_PERCENTILE if is_soft else HARD
