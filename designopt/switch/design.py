"""A design as a list of tasks: what the equations, the simulator and the tables start from."""

from __future__ import annotations

from dataclasses import dataclass, field

from designopt.core.errors import ProblemError
from designopt.switch.jobs import Function, Job
from designopt.switch.problem import FULL_LOAD, SwitchProblem, overload


class UnstableDesign(ProblemError):
    """Overhead takes the load of a design to 1 or more."""

    reason = ""


@dataclass(eq=False)
class Task:
    """Consecutive functions of one job that share a priority."""

    job: Job
    parent: Task | None
    priority: int
    copies: int  # released when the parent ends (Ψ)
    rate: float  # completions per unit of time (a)
    mean: float  # processor time, overhead included (x)
    position: tuple[int, int]  # of its job and its first function in the file
    variance: float = 0.0
    functions: list[Function] = field(default_factory=list)

    @property
    def load(self) -> float:
        return self.rate * self.mean

    @property
    def second_moment(self) -> float:
        return self.variance + self.mean**2

    @property
    def cost(self) -> float:
        return sum(function.cost for function in self.functions)

    @property
    def competes(self) -> bool:
        """Whether it can find others on its level: it is a root or less urgent than its parent."""
        return self.parent is None or self.priority > self.parent.priority


def tasks_of(problem: SwitchProblem) -> list[Task]:
    """The tasks of the design in the file, parents first. Refuses an unstable design."""
    priorities = iter(problem.ranks())
    tasks = []
    for job_number, job in enumerate(problem.jobs):
        job_priorities = [next(priorities) for _ in job.functions]
        parents = job.parents()
        holder: dict[int, Task] = {}
        for index in job.order():
            function, task = job.functions[index], holder.get(parents[index])
            if task is None or task.priority != job_priorities[index]:
                task = Task(
                    job=job,
                    parent=task,
                    priority=job_priorities[index],
                    copies=function.copies,
                    rate=function.copies * (task.rate if task else job.arrival_rate()),
                    mean=problem.scheduler.overhead,
                    position=(job_number, index),
                )
                tasks.append(task)
            task.functions.append(function)
            task.mean += function.service_mean
            task.variance += function.service_variance
            holder[index] = task
    _require_stable(tasks)
    return tasks


def holders_of(problem: SwitchProblem, tasks: list[Task]) -> list[int]:
    """The index of each function's task, in file order."""
    holder = {
        (task.job.name, function.name): index
        for index, task in enumerate(tasks)
        for function in task.functions
    }
    return [holder[job.name, function.name] for job, function in problem.functions()]


def _require_stable(tasks: list[Task]) -> None:
    shares: dict[str, float] = {}
    for task in tasks:
        shares[task.job.name] = shares.get(task.job.name, 0.0) + task.load
    if sum(shares.values()) >= FULL_LOAD:
        reason = f"with the overhead of its {len(tasks)} tasks {overload(shares)}"
        error = UnstableDesign(
            f"this design is infeasible: {reason}; "
            "use fewer tasks, or lower the overhead or a rate",
            "scheduler.overhead",
        )
        error.reason = reason
        raise error
