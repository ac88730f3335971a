"""A design as a tree of steps: which function follows which, and in what task."""

from __future__ import annotations

from dataclasses import dataclass, field

from designopt.switch.design import Task, tasks_of
from designopt.switch.function import Function
from designopt.switch.problem import SwitchProblem


@dataclass(eq=False)
class Step:
    """A function in its place in a design."""

    function: Function
    position: int  # in the file
    task: Task
    parent: Step | None
    successors: list[Step] = field(default_factory=list)

    @property
    def starts_task(self) -> bool:
        return self.parent is None or self.parent.task is not self.task

    @property
    def continuations(self) -> list[Step]:
        """The successors in its own task. At most one of them runs."""
        return [step for step in self.successors if not step.starts_task]


def steps_of(problem: SwitchProblem) -> dict[Task, list[Step]]:
    """The steps of each task. Tasks and steps both come after their parents."""
    parents: dict[int, int] = {}
    start = 0
    for job in problem.jobs:
        for index, parent in enumerate(job.parents()):
            if parent >= 0:
                parents[start + index] = start + parent
        start += len(job.functions)
    tasks, at = tasks_of(problem), dict[int | None, Step]()
    for task in tasks:
        for function, position in zip(task.functions, task.positions, strict=True):
            at[position] = step = Step(function, position, task, at.get(parents.get(position)))
            if step.parent:
                step.parent.successors.append(step)
    return {task: [at[position] for position in task.positions] for task in tasks}


def outline(steps: list[Step]) -> str:
    """A task's functions in words, such as `look up, [80%: connect, bill | 20%: busy tone]`."""
    onwards: dict[Step, str] = {}
    for step in reversed(steps):
        onwards[step], branches = step.function.name, []
        for successor in step.continuations:
            if probability := successor.function.probability:
                branches.append(f"{chance(probability)}: {onwards.pop(successor)}")
            else:
                onwards[step] += f", {onwards.pop(successor)}"
        if branches:
            onwards[step] += f", [{' | '.join(branches)}]"
    first = steps[0]
    if first.parent and (probability := first.function.probability):
        return f"{chance(probability)} after {first.parent.function.name}: {onwards[first]}"
    return onwards[first]


def chance(probability: float) -> str:
    return f"{100 * probability:.4g}%"
