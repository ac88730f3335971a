"""A design as a list of tasks: what the equations and the tables start from."""

from __future__ import annotations

from dataclasses import dataclass, field

from designopt.core.errors import ProblemError
from designopt.switch.function import Function
from designopt.switch.jobs import Job
from designopt.switch.load import Load, most_load
from designopt.switch.problem import Case, SwitchProblem

INTERRUPT_RANK = 0


@dataclass(eq=False)
class Task:
    """Functions of one job that run on from one another at one priority, alternatives included."""

    job: Job
    parent: Task | None
    rank: int
    load: float  # overhead included
    functions: list[Function] = field(default_factory=list)  # in depth-first order
    positions: list[int] = field(default_factory=list)  # of those functions in the file

    @property
    def path_rank(self) -> int:
        """The least urgent on the way to it, as it also waits for all that delays its parent."""
        task, rank = self, self.rank
        while task.parent:
            task = task.parent
            rank = max(rank, task.rank)
        return rank


def tasks_of(problem: SwitchProblem) -> list[Task]:
    """The tasks of the design in the file, parents first."""
    ranks, tasks = dict(zip(problem.movable(), problem.design().ranks, strict=True)), []
    holder: dict[int, Task] = {}
    for position, parent, job, function, link, rate in problem.sites():
        task, rank = holder.get(parent), ranks.get(position, INTERRUPT_RANK)
        if task is None or link.starts_task or task.rank != rank:
            task = Task(job, task, rank, rate * problem.scheduler.overhead)
            tasks.append(task)
        task.functions.append(function)
        task.positions.append(position)
        task.load += rate * function.service_mean
        holder[position] = task
    return tasks


def in_file_order(tasks: list[Task]) -> list[Task]:
    return sorted(tasks, key=lambda task: task.positions[0])


def load_of(problem: SwitchProblem) -> Load:
    """That of the design in the file, with the overhead of its tasks."""
    by_job = dict.fromkeys((job.name for job in problem.jobs), 0.0)
    for task in tasks_of(problem):
        by_job[task.job.name] += task.load
    return Load(by_job, most_load(problem.jobs))


def is_stable(cases: list[Case]) -> bool:
    return all(load_of(case.problem).is_stable for case in cases)


def require_stable(cases: list[Case], *, has_fewest_tasks: bool = False) -> None:
    for case in cases:
        if not (load := load_of(case.problem)).is_stable:
            design, mend = "this design", "use fewer tasks, or lower the overhead or a rate"
            if has_fewest_tasks:
                design, mend = "even the design with fewest tasks", "lower the overhead or a rate"
            reason = f"with the overhead of its {len(tasks_of(case.problem))} tasks"
            message = f"{design} is infeasible: {reason} {load.complaint()}; {mend}"
            raise case.located(ProblemError(message, "scheduler.overhead"))
