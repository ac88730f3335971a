"""A design as a tree of nodes: which follows which, in what task, and when the job is complete."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from designopt.switch.function import Function
from designopt.switch.problem import SwitchProblem
from designopt.switch.tasks import Task, tasks_of

_NEGLIGIBLE = 1e-9


@dataclass(eq=False)
class Node:
    """A function in its place in a design."""

    function: Function
    position: int  # in the file
    task: Task
    parent: Node | None
    successors: list[Node] = field(default_factory=list)

    @property
    def starts_task(self) -> bool:
        return self.parent is None or self.parent.task is not self.task

    @property
    def continuations(self) -> list[Node]:
        """The successors in its own task. At most one of them runs."""
        return [node for node in self.successors if not node.starts_task]


def nodes_of(problem: SwitchProblem) -> dict[Task, list[Node]]:
    """The nodes of each task. Tasks and nodes both come after their parents."""
    parents = {site.position: site.parent for site in problem.sites()}
    tasks, at = tasks_of(problem), dict[int, Node]()
    for task in tasks:
        for function, position in zip(task.functions, task.positions, strict=True):
            at[position] = node = Node(function, position, task, at.get(parents[position]))
            if node.parent:
                node.parent.successors.append(node)
    return {task: [at[position] for position in task.positions] for task in tasks}


def outline(nodes: list[Node]) -> str:
    """A task's functions in words, such as `look up, [80%: connect, bill | 20%: busy tone]`."""
    onwards: dict[Node, str] = {}
    for node in reversed(nodes):
        onwards[node], branches = node.function.name, []
        for successor in node.continuations:
            if probability := successor.function.probability:
                branches.append(f"{chance(probability)}: {onwards.pop(successor)}")
            else:
                onwards[node] += f", {onwards.pop(successor)}"
        if branches:
            onwards[node] += f", [{' | '.join(branches)}]"
    first = nodes[0]
    if first.parent and (probability := first.function.probability):
        return f"{chance(probability)} after {first.parent.function.name}: {onwards[first]}"
    return onwards[first]


def chance(probability: float) -> str:
    return f"{100 * probability:.4g}%"


class Completion(NamedTuple):
    """Means, given that a function runs. The later of two completions is the greater."""

    time: float  # from the job's arrival to the end of the last task that follows the function
    service: float  # the processor time from the function's start along that path


def completions(problem: SwitchProblem, sojourns: Sequence[float]) -> list[Completion]:
    """One for each job. Alternatives are averaged, and a fork follows its slowest branch."""
    nodes = [node for task in nodes_of(problem).values() for node in task]
    found: dict[Node, Completion] = {}
    for node in reversed(nodes):
        outcomes = _outcomes(node, found, sojourns)
        service = node.function.service_mean
        if node.starts_task:
            service += problem.scheduler.overhead
        found[node] = Completion(
            sum(probability * outcome.time for probability, outcome in outcomes),
            service + sum(probability * outcome.service for probability, outcome in outcomes),
        )
    return [found[node] for node in nodes if node.parent is None]


def _outcomes(
    node: Node, found: dict[Node, Completion], sojourns: Sequence[float]
) -> list[tuple[float, Completion]]:
    """What can follow a node, with probabilities: each alternative, or none of them."""
    certain = [found[each] for each in node.successors if each.function.probability is None]
    outcomes = [
        (each.function.probability, max([found[each], *certain]))
        for each in node.successors
        if each.function.probability is not None
    ]
    rest = 1 - sum(probability for probability, _ in outcomes)
    if rest > _NEGLIGIBLE:
        outcomes.append((rest, max(certain) if certain else Completion(_end(node, sojourns), 0.0)))
    return outcomes


def _end(node: Node, sojourns: Sequence[float]) -> float:
    """When the function itself ends, from sojourn = Σ q × a continuation's + (1 − Σ q) × end."""
    remainder, stops = sojourns[node.position], 1.0
    for successor in node.continuations:
        probability = successor.function.probability or 1.0
        remainder -= probability * sojourns[successor.position]
        stops -= probability
    return remainder / stops
