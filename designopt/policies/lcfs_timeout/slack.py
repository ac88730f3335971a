"""A deadline on the response, as one on the wait.

A job of service time X and deadline D can afford to wait D − X. The server sees neither, and X
has no bearing on the job's own wait, so the formulas for a deadline on the wait apply to the jobs
with X ≤ D. The others are late whatever is done.
"""

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.core.laws.masses import WithMasses
from designopt.core.numerics.scalar import value_at

MOST_VALUES, CELLS_PER_PANEL = 300, 16


class Slack:
    """The law of D − X, given that it is not negative."""

    def __init__(self, deadline: Distribution, service: Distribution) -> None:
        self._deadline, self._service = deadline, service
        # Sum over the values of the law that varies less, across which the other is smooth.
        self._sums_deadlines = _spread(deadline) <= _spread(service)
        summed = deadline if self._sums_deadlines else service
        self._values, self._chances = _few_values(summed) or _cells(summed)
        self.possible = float(value_at(self._affords, 0))  # P(X ≤ D)
        if not self._sums_deadlines:  # the ties at 0, which a survival function leaves out
            self.possible += float(value_at(deadline.cdf, 0) * value_at(service.cdf, 0))
        if self.possible < 1e-12:
            raise ProblemError(
                "is shorter than every service time, so no response is in time; lengthen it",
                "deadline",
            )

    def survival(self, times: Floats) -> Floats:
        return np.minimum(self._affords(times) / self.possible, 1)

    def cdf(self, times: Floats) -> Floats:
        return 1 - self.survival(times)

    def typical(self) -> float:
        return self._deadline.typical()

    def panels(self, end: float) -> Floats:
        return self._deadline.panels(end)

    def corners(self) -> Floats:
        deadlines, services = _bends(self._deadline), np.append(0, _bends(self._service))
        if not (_few_values(self._deadline) or _few_values(self._service)):
            deadlines, services = deadlines[::3], services[::3]  # the difference is smooth
        corners = np.unique(np.subtract.outer(deadlines, services))
        corners = corners[(corners > 0) & np.isfinite(corners)]
        return corners[:: 1 + len(corners) // MOST_VALUES]

    def _affords(self, waits: Floats) -> Floats:
        """The chance that a job which waits so long is still answered in time."""
        if not self._sums_deadlines:
            return self._deadline.survival(waits[..., None] + self._values) @ self._chances
        is_finite = np.isfinite(self._values)
        left = self._values[is_finite] - waits[..., None]
        fits = np.where(left >= 0, self._service.cdf(np.maximum(left, 0)), 0)
        return np.asarray(fits @ self._chances[is_finite] + self._chances[~is_finite].sum())


def _few_values(law: Distribution) -> tuple[Floats, Floats] | None:
    """The values and chances of a discrete law, unless there are too many to sum over."""
    if isinstance(law, WithMasses) and (rest := _few_values(law.rest)):
        zero, infinite = law.mass_at_zero, law.mass_at_infinity
        chances = np.hstack([zero, (1 - zero - infinite) * rest[1], infinite])
        return np.hstack([0, rest[0], np.inf])[chances > 0], chances[chances > 0]
    atoms = law.atoms()
    return atoms if atoms and len(atoms[0]) <= MOST_VALUES else None


def _bends(law: Distribution) -> Floats:
    few = _few_values(law)
    return few[0] if few else law.landmarks()


def _spread(law: Distribution) -> float:
    """The width of the law's bulk; 0 if a sum over its values is exact."""
    marks = law.landmarks()
    if _few_values(law) or len(marks) == 0:
        return 0.0
    return float(marks[2 * len(marks) // 3] - marks[len(marks) // 3])


def _cells(law: Distribution) -> tuple[Floats, Floats]:
    """Values and chances of a law in which each narrow cell is gathered at its mean."""
    marks = np.append(0, law.landmarks())
    edges = np.unique(np.linspace(marks[:-1], marks[1:], CELLS_PER_PANEL + 1))
    beyond, widths = law.survival(edges), np.diff(edges)
    chances = np.maximum(-np.diff(beyond), 1e-300)
    excess = np.diff(law.limited_mean(edges)) - widths * beyond[1:]
    means = edges[:-1] + np.clip(excess, 0, widths * chances) / chances
    values = np.hstack([0, means, np.inf])
    chances = np.hstack([1 - beyond[0], chances, value_at(law.survival, np.inf)])
    return values[chances > 0], chances[chances > 0]
