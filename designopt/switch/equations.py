"""The sojourn equations in plain NumPy, written to be read. The tuned evaluator is tested on them.

Equation numbers are those of Martens (1996). Tasks are numbered from 0, and the index -1 stands for
a job's arrival, the parent of its root. A quantity that is linear in the sojourn times is a vector
of their coefficients followed by a constant.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.options import one_of, positive
from designopt.core.schema import Problem
from designopt.switch.design import Task, tasks_of
from designopt.switch.forest import ARRIVAL, Forest
from designopt.switch.problem import require_switch
from designopt.switch.theta import Jumps, jumps_of

MAX_JACOBI_STEPS = 1_000_000


@dataclass(frozen=True, eq=False)
class SojournEquations:
    """The linear system S = AS + b for the mean sojourn times, with tasks in file order."""

    A: Floats
    b: Floats
    load: float

    def solve(self, solver: str = "jacobi", *, tolerance: float = 1e-12) -> Floats:
        """The sojourn times, by `"jacobi"` iteration to a relative tolerance, or `"direct"`."""
        if one_of("solver", solver, ("jacobi", "direct")) == "direct":
            return np.linalg.solve(np.eye(len(self.b)) - self.A, self.b).astype(float)
        tolerance = positive("tolerance", tolerance, below=1)
        # The error shrinks by a factor of `load` a step, so what remains is step·load/(1 − load).
        # Dividing by the diagonal first would be faster, but can diverge near full load.
        remaining_per_step = max(self.load / (1 - self.load), 1.0)
        sojourn = self.b
        for _ in range(MAX_JACOBI_STEPS):
            previous, sojourn = sojourn, self.A @ sojourn + self.b
            rounding = 4 * np.finfo(float).eps * (np.abs(self.A) @ np.abs(sojourn))
            allowed = np.maximum(tolerance * sojourn / remaining_per_step, rounding)
            if np.all(np.abs(sojourn - previous) <= allowed):
                return sojourn
        raise ProblemError(
            f"Jacobi iteration is too slow at load {self.load:.9g}; use the direct solver", "solver"
        )


def sojourn_equations(problem: Problem) -> SojournEquations:
    """The equations of the design written in a switch problem."""
    problem = require_switch(problem)
    tasks = tasks_of(problem)
    forest = Forest.of(tasks)
    rows = _sojourn_rows(forest, jumps_of(forest, problem.scheduler))
    in_file_order = file_order(tasks)
    return SojournEquations(
        A=rows[np.ix_(in_file_order, in_file_order)],
        b=rows[in_file_order, -1],
        load=float(forest.load.sum()),
    )


def file_order(tasks: list[Task]) -> list[int]:
    """The indices that put `tasks` in the order of the file."""
    return sorted(range(len(tasks)), key=lambda index: tasks[index].position)


def _sojourn_rows(forest: Forest, jumps: Jumps) -> Floats:
    """S_i = own_i + Σ_j x_j (E[0][j] − E[i][j] + L[i][j]) + Σ Ω_j, equations (3.4) and (3.17)."""
    size = forest.size
    present = np.zeros((size + 1, size + 1))  # E[0][j] = a_j S_j, by Little's law
    present[range(size), range(size)] = forest.rate
    counts = {ARRIVAL: (present, np.zeros_like(present))}
    own = forest.own_counts() @ forest.mean
    rows = np.empty((size, size + 1))
    for i in range(size):
        earlier, later = counts[i] = _counts(forest, jumps, i, *counts[forest.parent[i]])
        rows[i] = forest.mean @ (present - earlier + later)[:size]
        rows[i, -1] += own[i] + forest.part_served[forest.priority <= forest.ceiling[i]].sum()
        # Each entry holds size² numbers, so keep only those that a later task still needs.
        counts = {task: counts[task] for task in counts if task in forest.parent[i + 1 :]}
    return rows


def _counts(
    forest: Forest, jumps: Jumps, i: int, earlier_before: Floats, later_before: Floats
) -> tuple[Floats, Floats]:
    """Row i of E (3.3) and of L (3.16), from the rows of its parent.

    E[i][j] counts tasks j of earlier jobs still to finish when the tagged i ends, and L[i][j]
    tasks j of later jobs done by then.
    """
    earlier, later = np.zeros_like(earlier_before), np.zeros_like(later_before)

    def released(done: Floats, task: int, j: int) -> Floats:
        """The tasks j of later jobs released when `task` ends, given its row of L."""
        if forest.parent[j] != ARRIVAL:
            return forest.copies[j] * done[forest.parent[j]]
        return forest.rate[j] * (np.arange(forest.size + 1) == task)

    for j in range(forest.size):
        parent, copies = forest.parent[j], forest.copies[j]
        if forest.priority[j] > forest.priority[i]:
            earlier[j], later[j] = earlier_before[j], later_before[j]
        elif forest.priority[j] < forest.priority[i]:
            earlier[j], later[j] = copies * earlier[parent], released(later, i, j)
        else:
            earlier[j] = copies * earlier_before[parent]
            earlier[j] += jumps.theta[i, j] * (earlier_before[j] - earlier[j])
            earlier[j, -1] -= forest.rate[j] * jumps.exempt[i, j]
            later[j] = released(later_before, forest.parent[i], j)
            later[j] += jumps.theta[j, i] * (released(later, i, j) - later[j])
            later[j, -1] -= forest.rate[j] * jumps.exempt[j, i]
    return earlier, later
