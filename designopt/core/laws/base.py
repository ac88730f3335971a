"""What every law can do."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.numerics.quadrature import doubling, edges_within, gauss, running_integral
from designopt.core.schema import Model

MOST_CORNERS = 10_000
TIMES = ("mean", "means", "low", "mode", "high", "scale", "sd", "values")
_TAILS = np.array([1e-16, 1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.15, 0.3])
_LANDMARK_CHANCES = np.hstack([_TAILS, 0.5, 1 - _TAILS[::-1]])


class Distribution(Model):
    """The law of a non-negative time X. Moments that do not exist are infinite."""

    law: str
    _stated: dict[str, Any] | None = None

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        """The law of this family with a given mean and a positive variance/mean²."""
        raise ProblemError('cannot be chosen for this law; remove it, or use law = "gamma"')

    def stated_as(self, table: dict[str, Any] | None) -> Self:
        """The same law, written back as this table and not by its own parameters."""
        copy = self.model_copy()
        copy._stated = table
        return copy

    def to_dict(self) -> dict[str, Any]:
        return dict(self._stated or super().to_dict())

    @abstractmethod
    def expectation(self) -> float: ...

    @abstractmethod
    def variance(self) -> float: ...

    @abstractmethod
    def sample(self, rng: Generator, size: int) -> Floats: ...

    @abstractmethod
    def cdf(self, times: Floats) -> Floats:
        """P(X ≤ t). Both tails have their own method, so that neither loses digits."""

    @abstractmethod
    def survival(self, times: Floats) -> Floats:
        """P(X > t)."""

    @abstractmethod
    def _quantiles(self, chances: Floats) -> Floats:
        """Roughly the quantiles of the finite values."""

    def atoms(self) -> tuple[Floats, Floats] | None:
        """For a discrete law, its values in rising order and their chances."""
        return None

    def least(self) -> float:
        """The time below which no value lies."""
        return 0.0

    def most(self) -> float:
        """The time above which no value lies."""
        return math.inf

    def step(self) -> float | None:
        """A time of which every value is a whole multiple, if there is a reasonably long one."""
        return None

    def exponential_mean(self) -> float | None:
        """The mean, if the law is exponential."""
        return None

    def landmarks(self) -> Floats:
        """Positive times between which the law is smooth enough for a quadrature panel."""
        with np.errstate(over="ignore"):
            points = np.unique(self._quantiles(_LANDMARK_CHANCES))
        return np.unique(np.clip(points[points > 0], 1e-60, 1e60))

    def corners(self) -> Floats:
        """The landmarks, with every jump of a discrete law if there are not too many."""
        atoms = self.atoms()
        return atoms[0] if atoms and len(atoms[0]) <= MOST_CORNERS else self.landmarks()

    def scaled(self, factor: float) -> "Distribution":
        """The law of factor · X."""
        times = {key: np.multiply(value, factor).tolist() for key, value in self if key in TIMES}
        changed = {key: tuple(new) if isinstance(new, list) else new for key, new in times.items()}
        return self.model_copy(update=changed).stated_as(None)

    def typical(self) -> float:
        """A time that most finite values lie below: a scale for grids and run lengths."""
        with np.errstate(over="ignore"):
            return float(min(self._quantiles(np.array([0.9]))[0], 1e60))

    def panels(self, end: float, finest: float = math.inf) -> Floats:
        """Panel edges on [0, end] for this law times anything smooth on a scale of `finest`."""
        first = max(min(finest, end, self.typical() or end) * 1e-12, 1e-300)
        return edges_within(0, end, doubling(first, max(end, first)), self.landmarks())

    def limited_mean(self, times: Floats) -> Floats:
        """E[min(X, t)]."""
        return running_integral(self.survival, self.panels(np.max(times)))(times)

    def discounted_tail(self, rates: Floats) -> Floats:
        """g(s) = E[1 − e^(−sX)]/s for s > 0: the mean of X cut short at an exponential time."""
        edges = self.panels(45 / rates.min(), finest=1 / rates.max())
        times, weights = gauss(edges[:-1], edges[1:])
        return exponential_sums(rates, times.ravel(), (weights * self.survival(times)).ravel())

    def discounted_cdf(self, rate: float, times: Floats) -> Floats:
        """E[e^(−rate·X); X ≤ t]: the chance that X ends by t, and before an exponential time."""
        end = np.minimum(times, 750 / rate)  # later than this, the discount underflows
        edges = self.panels(np.max(end), finest=1 / rate)
        integral = running_integral(lambda t: rate * np.exp(-rate * t) * self.cdf(t), edges)
        return np.exp(-rate * end) * self.cdf(end) + integral(end)


def require_variation(scv: float, *, above: float = 0.0, most: float = math.inf) -> None:
    """Refuse a ratio of sd to mean that a family of laws cannot have."""
    variation = math.sqrt(scv)
    if not above < variation <= most * (1 + 1e-12):
        bound = f"above {above:g}" if variation <= above else f"of at most {most:.4g}"
        raise ProblemError(
            f'gives sd/mean = {variation:.4g}, and this law needs one {bound}; use law = "gamma"'
        )


def exponential_sums(
    rates: Floats, times: Floats, weights: Floats, curve: np.ufunc = np.exp
) -> Floats:
    """Σ weight · curve(−rate · time) for each rate, in blocks that fit the cache."""
    blocks = np.array_split(rates.ravel(), 1 + min(rates.size * times.size >> 18, rates.size))
    sums = [curve(np.outer(-block, times)) @ weights for block in blocks]
    return np.concatenate(sums).reshape(rates.shape)
