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
from designopt.switch.model.pieces import pieces_of
from designopt.switch.model.plain.forest import ARRIVAL, Forest
from designopt.switch.model.plain.refined import refined_jumps
from designopt.switch.model.plain.theta import Jumps, jumps_of
from designopt.switch.problem import Case, require_switch
from designopt.switch.scheduler import Scheduler
from designopt.switch.tasks import require_stable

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
        damping, rate = self._damping()
        # The error shrinks by a factor of `rate` a step, so what remains is step·rate/(1 − rate).
        remaining_per_step = max(rate / (1 - rate), 1.0)
        sojourn, sizes = self.b, np.abs(self.A)
        for _ in range(MAX_JACOBI_STEPS):
            step = damping * (self.A @ sojourn + self.b - sojourn)
            sojourn = sojourn + step
            rounding = 4 * np.finfo(float).eps * (sizes @ np.abs(sojourn) + np.abs(self.b))
            if np.all(
                np.abs(step) <= np.maximum(tolerance * sojourn / remaining_per_step, rounding)
            ):
                return sojourn
        raise ProblemError(
            f"Jacobi iteration is too slow at load {self.load:.9g}; use the direct solver", "solver"
        )

    def _damping(self) -> tuple[float, float]:
        """The share of each step to take, and the rate of convergence that results.

        The thesis's S ← AS + b converges at a rate equal to the load; dividing by the diagonal
        first can diverge. The refined Θ can give A eigenvalues below −1, which need shorter steps.
        """
        gaps = 1 - np.linalg.eigvals(self.A)
        damping = 1.0
        if np.abs(1 - gaps).max() > (1 + self.load) / 2:
            damping = min(float((gaps.real / np.abs(gaps) ** 2).min()), 1.0)
        return damping, max(float(np.abs(1 - damping * gaps).max()), self.load)


def sojourn_equations(problem: Problem) -> SojournEquations:
    """The linear system S = AS + b for the mean sojourn times of a design, in plain NumPy.

    Args:
        problem: A switch problem in which every function has a priority.

    Returns:
        `A`, `b` and `load`, with tasks in file order, and `solve("jacobi")` or `solve("direct")`.
        With branches, bursts or functions that cannot be preempted, the unknowns are the ends of
        the pieces that the tasks are lowered to.

    Raises:
        ProblemError: The problem is not a switch, lacks a priority, or is unstable.

    Example:
        >>> import designopt
        >>> job = {"rate": 0.5, "functions": [{"mean": 1, "scv": 1, "priority": 1}]}
        >>> designopt.sojourn_equations(designopt.load({"jobs": [job]})).solve("direct").tolist()
        [2.0]
    """
    problem = require_switch(problem)
    require_stable([Case(None, problem)])
    pieces = pieces_of(problem)
    equations = equations_of(Forest.of(pieces), problem.scheduler)
    # A piece that ends no function stands just before the next one that does.
    places = [piece.positions[0] if piece.positions else -1 for piece in pieces]
    for index in range(len(pieces) - 2, -1, -1):
        if places[index] < 0:
            places[index] = places[index + 1]
    order = np.argsort(places, kind="stable")
    return SojournEquations(equations.A[np.ix_(order, order)], equations.b[order], equations.load)


def equations_of(forest: Forest, scheduler: Scheduler) -> SojournEquations:
    """With the unknowns in the order of the forest."""
    jumps = jumps_of(forest, scheduler)
    rows = _sojourn_rows(forest, jumps)
    if scheduler.is_refined:
        priorities, sizes = np.unique(forest.priority, return_counts=True)
        for priority in priorities[(sizes > 1) & np.isin(priorities, forest.ceiling)]:
            ends = np.linalg.solve(np.eye(forest.size) - rows[:, :-1], rows[:, -1]).astype(float)
            jumps = Jumps(*np.add(jumps, refined_jumps(forest, priority, ends)))
            rows = _sojourn_rows(forest, jumps)
    return SojournEquations(rows[:, :-1], rows[:, -1], float(forest.load.sum()))


def _sojourn_rows(forest: Forest, jumps: Jumps) -> Floats:
    """S_i = own_i + Σ_j x_j (E[0][j] − E[i][j] + L[i][j]) + Σ Ω_j, equations (3.4) and (3.17)."""
    size = forest.size
    present = np.zeros((size + 1, size + 1))  # E[0][j] = a_j S_j, by Little's law
    present[range(size), range(size)] = forest.rate
    counts = {ARRIVAL: (present, np.zeros_like(present))}
    own = forest.own_counts @ forest.mean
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
            return forest.released[j] * done[forest.parent[j]]
        return forest.rate[j] * (np.arange(forest.size + 1) == task)

    for j in range(forest.size):
        parent, copies = forest.parent[j], forest.released[j]
        if forest.priority[j] > forest.priority[i]:
            earlier[j], later[j] = earlier_before[j], later_before[j]
        elif forest.priority[j] < forest.priority[i]:
            earlier[j], later[j] = copies * earlier[parent], released(later, i, j)
        else:
            in_order = copies * earlier_before[parent]
            earlier[j] = in_order + jumps.theta[i, j] * (earlier_before[j] - in_order)
            earlier[j] += jumps.theta_back[i, j] * (copies * earlier[parent] - in_order)
            earlier[j, -1] += forest.rate[j] * jumps.offset[i, j]
            in_order = released(later_before, forest.parent[i], j)
            later[j] = in_order + jumps.theta[j, i] * (released(later, i, j) - in_order)
            later[j] += jumps.theta_back[j, i] * (later_before[j] - in_order)
            later[j, -1] += forest.rate[j] * jumps.offset[j, i]
    return earlier, later
