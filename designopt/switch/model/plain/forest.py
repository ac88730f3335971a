"""The tasks of a design as NumPy arrays, for the plain equations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designopt.core.arrays import Flags, Floats, Ints
from designopt.switch.design import Task

ARRIVAL = -1


@dataclass(frozen=True, eq=False)
class Forest:
    """One entry per task. Each job's tasks stand together, parents first."""

    parent: Ints  # p
    priority: Ints
    copies: Floats  # Ψ
    rate: Floats  # a
    mean: Floats  # x
    second_moment: Floats  # m₂
    competes: Flags

    @classmethod
    def of(cls, tasks: list[Task]) -> Forest:
        index = {None: ARRIVAL} | {task: number for number, task in enumerate(tasks)}
        return cls(
            parent=np.array([index[task.parent] for task in tasks]),
            priority=np.array([task.priority for task in tasks]),
            copies=np.array([float(task.copies) for task in tasks]),
            rate=np.array([task.rate for task in tasks]),
            mean=np.array([task.mean for task in tasks]),
            second_moment=np.array([task.second_moment for task in tasks]),
            competes=np.array([task.competes for task in tasks]),
        )

    @property
    def size(self) -> int:
        return len(self.parent)

    @cached_property
    def load(self) -> Floats:
        """ρ."""
        return self.rate * self.mean

    @cached_property
    def ceiling(self) -> Ints:
        """The least urgent priority on the path from the root to each task."""
        ceiling = self.priority.copy()
        for task in np.flatnonzero(self.parent != ARRIVAL):
            ceiling[task] = max(ceiling[task], ceiling[self.parent[task]])
        return ceiling

    @cached_property
    def preempting_load(self) -> Floats:
        """σ: the load that new arrivals put ahead of each task."""
        return (self.ceiling < self.priority[:, None]) @ self.load

    @cached_property
    def part_served(self) -> Floats:
        """Ω (3.5): what a task found in mid-service has left, beyond a whole mean."""
        return self.rate * (self.second_moment / 2 - self.mean**2) / (1 - self.preempting_load)

    @cached_property
    def root(self) -> Ints:
        """The first task of each task's job."""
        return np.maximum.accumulate(np.where(self.parent == ARRIVAL, np.arange(self.size), 0))

    def anchors(self, priority: int) -> Ints:
        """Each task's nearest ancestor, or itself, that is not more urgent than `priority`."""
        anchor = np.full(self.size + 1, ARRIVAL)
        for task, parent in enumerate(self.parent):
            anchor[task] = task if self.priority[task] >= priority else anchor[parent]
        return anchor[:-1]

    @cached_property
    def own_counts(self) -> Floats:
        """n[i][j]: the mean number of its own tasks j that a lone job has done when i ends."""
        done = np.zeros((self.size, self.size))
        roots = np.flatnonzero(self.parent == ARRIVAL)
        for root, end in zip(roots, [*roots[1:], self.size], strict=True):
            done[root:end, root] = 1
            for i in range(root + 1, end):
                for j in range(root + 1, end):
                    done[i, j] = self._own_count(done, i, j)
        return done

    def _own_count(self, done: Floats, i: int, j: int) -> float:
        def others(task: int, of: int) -> float:
            return done[task, of] - (task == of)

        parent_i, parent_j = self.parent[i], self.parent[j]
        if self.priority[j] > self.priority[i]:
            return done[parent_i, j]
        if self.priority[j] < self.priority[i]:
            return self.copies[j] * others(i, parent_j)
        queued_earlier = self.copies[j] * others(parent_i, parent_j)
        if j == i:
            return queued_earlier + (self.copies[i] + 1) / 2
        return queued_earlier + (self.copies[j] / 2 if parent_i == parent_j else 0)
