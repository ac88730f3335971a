"""A deadline on the response, as one on the wait.

A job of service time X and deadline D can afford to wait D − X. The server sees neither, and X
has no bearing on the job's own wait, so the formulas for a deadline on the wait apply to the jobs
with X ≤ D. The others are late whatever is done.
"""

import numpy as np
from numpy.polynomial import chebyshev

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.laws.base import MOST_CORNERS, Distribution
from designopt.core.laws.masses import WithMasses
from designopt.core.numerics.chebyshev import interpolation
from designopt.core.numerics.scalar import value_at

MOST_DIFFERENCES, WAITS_AT_ONCE, DEGREE = 300, 256, 8
_NODES, _TO_COEFFICIENTS = interpolation(DEGREE)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(DEGREE)
# Turns a distribution function at a panel's nodes into the chances of its Gauss points.
_TO_CHANCES = chebyshev.chebval(_POINTS, chebyshev.chebder(_TO_COEFFICIENTS)) * _WEIGHTS


class Slack:
    """The law of D − X, given that it is not negative."""

    def __init__(self, deadline: Distribution, service: Distribution) -> None:
        self._deadline, self._service = deadline, service
        self._deadlines, self._services = _few_values(deadline), _few_values(service)
        self._deadline_marks, self._service_marks = _marks(deadline), _marks(service)
        self.possible = float(value_at(self._affords, 0))  # P(X ≤ D)
        if self.possible < 1e-12:
            raise ProblemError(
                "is shorter than every service time, so no response is in time; lengthen it",
                "deadline",
            )

    def survival(self, times: Floats) -> Floats:
        blocks = np.array_split(times.ravel(), 1 + times.size // WAITS_AT_ONCE)
        affords = np.concatenate([self._affords(block) for block in blocks])
        return np.clip(affords / self.possible, 0, 1).reshape(times.shape)

    def cdf(self, times: Floats) -> Floats:
        return 1 - self.survival(times)

    def typical(self) -> float:
        return self._deadline.typical()

    def panels(self, end: float) -> Floats:
        return self._deadline.panels(end)

    def corners(self) -> Floats:
        corners = np.unique(np.subtract.outer(_bends(self._deadline), _bends(self._service)))
        corners = corners[corners > 0]
        return corners[:: 1 + len(corners) // MOST_DIFFERENCES]

    def _affords(self, waits: Floats) -> Floats:
        """The chance that a job which waits so long is still answered in time."""
        if self._deadlines:
            values, chances = self._deadlines
            is_finite = np.isfinite(values)
            left = values[is_finite] - waits[:, None]
            fits = np.where(left >= 0, self._service.cdf(np.maximum(left, 0)), 0)
            return np.asarray(fits @ chances[is_finite] + chances[~is_finite].sum())
        services, chances = self._services or self._service_points(waits)
        ends = waits[:, None] + services
        # A job that ends exactly at its deadline is in time.
        in_time = np.where(ends > 0, self._deadline.survival(np.nextafter(ends, 0)), 1)
        return (in_time * chances).sum(axis=1)

    def _service_points(self, waits: Floats) -> tuple[Floats, Floats]:
        """Service times and their chances for each wait, from panels where both laws are smooth."""
        own = np.tile(self._service_marks, (len(waits), 1))
        shifted = np.clip(self._deadline_marks - waits[:, None], 0, own[:, -1:])
        edges = np.sort(np.hstack([own, shifted]))
        starts, halves = edges[:, :-1, None], np.diff(edges)[..., None] / 2
        below = self._service.cdf(starts + halves * (_NODES + 1))
        times, chances = starts + halves * (_POINTS + 1), (below - below[..., :1]) @ _TO_CHANCES
        return (
            np.hstack([edges[:, :1], *times.swapaxes(0, 1)]),
            np.hstack([below[:, 0, :1], *chances.swapaxes(0, 1)]),  # first, the mass at 0
        )


def _marks(law: Distribution) -> Floats:
    """The landmarks from 0, and more where the law rises like a root over many decades."""
    marks = law.landmarks()
    is_steep = (marks[1:] > 10 * marks[:-1]) & (np.diff(law.cdf(marks)) > 0.01)
    return np.hstack([0, np.sqrt(marks[:-1] * marks[1:])[is_steep], marks])


def _bends(law: Distribution) -> Floats:
    """Every jump and corner of a law; of a smooth one, a few landmarks show where it lies."""
    marks = law.landmarks()
    is_smooth = len(marks) > 3 and not _few_values(law)
    return np.append(0, marks[1::3] if is_smooth else marks)


def _few_values(law: Distribution) -> tuple[Floats, Floats] | None:
    """The values and chances of a discrete law, unless there are too many to sum over."""
    if isinstance(law, WithMasses) and (rest := _few_values(law.rest)):
        zero, infinite = law.mass_at_zero, law.mass_at_infinity
        chances = np.hstack([zero, (1 - zero - infinite) * rest[1], infinite])
        return np.hstack([0, rest[0], np.inf])[chances > 0], chances[chances > 0]
    atoms = law.atoms()
    return atoms if atoms and len(atoms[0]) <= MOST_CORNERS else None
