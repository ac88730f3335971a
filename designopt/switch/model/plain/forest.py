"""The pieces of a design as NumPy arrays. They are the tasks of the plain equations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designopt.core.arrays import Flags, Floats, Ints
from designopt.switch.model.pieces import Piece

ARRIVAL = -1


@dataclass(frozen=True, eq=False)
class Forest:
    """One entry per piece. Each job's pieces stand together, parents first."""

    parent: Ints  # p
    priority: Floats
    copies: Floats  # Ψ, if it is released at all
    probability: Floats  # that it is, when its parent ends
    is_alternative: Flags
    together: Floats
    rate: Floats  # a
    mean: Floats  # x
    variance: Floats
    competes: Flags
    continues: Flags
    opens_job: Flags
    is_held: Flags

    @classmethod
    def of(cls, pieces: list[Piece]) -> Forest:
        index = {None: ARRIVAL} | {piece: number for number, piece in enumerate(pieces)}
        return cls(
            parent=np.array([index[piece.parent] for piece in pieces]),
            priority=np.array([piece.level for piece in pieces], float),
            copies=np.array([piece.copies for piece in pieces], float),
            probability=np.array([piece.probability or 1.0 for piece in pieces]),
            is_alternative=np.array([piece.probability is not None for piece in pieces]),
            together=np.array([piece.together for piece in pieces]),
            rate=np.array([piece.rate for piece in pieces]),
            mean=np.array([piece.mean for piece in pieces]),
            variance=np.array([piece.variance for piece in pieces]),
            competes=np.array([piece.competes for piece in pieces]),
            continues=np.array([piece.continues for piece in pieces]),
            is_held=np.array([piece.is_held for piece in pieces]),
            opens_job=np.array([piece.opens_job for piece in pieces]),
        )

    @property
    def size(self) -> int:
        return len(self.parent)

    @cached_property
    def released(self) -> Floats:
        """The mean of Ψ."""
        return self.copies * self.probability

    @cached_property
    def load(self) -> Floats:
        """ρ."""
        return self.rate * self.mean

    @cached_property
    def head(self) -> Ints:
        """The first piece of each piece's task."""
        head = np.arange(self.size)
        for piece in np.flatnonzero(self.continues):
            head[piece] = head[self.parent[piece]]
        return head

    @cached_property
    def task_load(self) -> Floats:
        """The load of each piece and of those that go on with its task."""
        load = self.load.copy()
        for piece in np.flatnonzero(self.continues)[::-1]:
            load[self.parent[piece]] += load[piece]
        return load

    @cached_property
    def ceiling(self) -> Floats:
        """The least urgent priority on the path from the root to each piece."""
        ceiling = self.priority.copy()
        for piece in np.flatnonzero(self.parent != ARRIVAL):
            ceiling[piece] = max(ceiling[piece], ceiling[self.parent[piece]])
        return ceiling

    @cached_property
    def preempting_load(self) -> Floats:
        """σ: the load that new arrivals put ahead of each piece."""
        return (self.ceiling < self.priority[:, None]) @ self.load

    @cached_property
    def part_served(self) -> Floats:
        """Ω (3.5): what a piece found in mid-service has left, beyond a whole mean."""
        return self.rate * (self.variance - self.mean**2) / 2 / (1 - self.preempting_load)

    @cached_property
    def root(self) -> Ints:
        """The first piece of each piece's job."""
        return np.maximum.accumulate(np.where(self.parent == ARRIVAL, np.arange(self.size), 0))

    def anchors(self, priority: float) -> Ints:
        """Each piece's nearest ancestor, or itself, that is not more urgent than `priority`."""
        anchor = np.full(self.size + 1, ARRIVAL)
        for piece, parent in enumerate(self.parent):
            anchor[piece] = piece if self.priority[piece] >= priority else anchor[parent]
        return anchor[:-1]

    def task_ends(self, ends: Floats) -> Floats:
        """From each piece's end to that of its task, given that the piece runs."""
        task_ends = ends.copy()
        for piece in np.flatnonzero(self.continues)[::-1]:
            parent = self.parent[piece]
            task_ends[parent] += self.probability[piece] * (task_ends[piece] - ends[parent])
        return task_ends

    @cached_property
    def own_counts(self) -> Floats:
        """n[i][j]: the mean number of its own pieces j that a lone job has done when i ends."""
        done = np.zeros((self.size, self.size))
        roots = np.flatnonzero(self.parent == ARRIVAL)
        for root, end in zip(roots, [*roots[1:], self.size], strict=True):
            done[root:end, root] = 1
            for i in range(root + 1, end):
                surplus = self._surplus(i)
                for j in range(root + 1, end):
                    done[i, j] = self._own_count(done, i, j, surplus[j])
        return done

    def _surplus(self, i: int) -> Floats:
        """What the ancestors of a tagged i release beyond the mean, as its branches were taken."""
        surplus = np.zeros(self.size)
        while (parent := self.parent[i]) != ARRIVAL:
            if self.is_alternative[i]:
                rivals = self.is_alternative & (self.parent == parent)
                surplus[rivals] = -self.released[rivals]
                surplus[i] += self.copies[i]
            i = parent
        return surplus

    def _own_count(self, done: Floats, i: int, j: int, surplus: float) -> float:
        def others(piece: int, of: int) -> float:
            return done[piece, of] - 1 if piece == of else done[piece, of]

        parent_i, parent_j = self.parent[i], self.parent[j]
        if self.priority[j] > self.priority[i]:
            return done[parent_i, j]
        if self.priority[j] < self.priority[i]:
            return self.released[j] * others(i, parent_j) + surplus
        queued_earlier = self.released[j] * others(parent_i, parent_j)
        if j == i:
            return queued_earlier + (self.copies[i] + 1) / 2
        if parent_i == parent_j:  # released together, and so in random order
            return queued_earlier + (self.released[j] + surplus) / 2
        return queued_earlier + surplus
