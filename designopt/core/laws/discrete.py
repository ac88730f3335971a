"""Laws with finitely many values: a constant, and measured samples."""

from abc import abstractmethod
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution, exponential_sums
from designopt.core.schema import NonNegative

MAX_SAMPLES = 1_000_000
MOST_LANDMARKS = 500


class Discrete(Distribution):
    @abstractmethod
    def atoms(self) -> tuple[Floats, Floats]: ...

    def _sum_up_to(self, terms: Floats, times: Floats) -> Floats:
        return np.append(0, terms.cumsum())[np.searchsorted(self.atoms()[0], times, side="right")]

    def expectation(self) -> float:
        values, chances = self.atoms()
        return float(chances @ values)

    def variance(self) -> float:
        values, chances = self.atoms()
        return float(chances @ (values - self.expectation()) ** 2)

    def cdf(self, times: Floats) -> Floats:
        return np.minimum(self._sum_up_to(self.atoms()[1], times), 1)

    def survival(self, times: Floats) -> Floats:
        values, chances = self.atoms()
        beyond = np.minimum(np.append(chances[::-1].cumsum()[::-1], 0), 1)
        return beyond[np.searchsorted(values, times, side="right")]

    def _quantiles(self, chances: Floats) -> Floats:
        values, masses = self.atoms()
        return values[np.searchsorted(masses.cumsum()[:-1], chances)]

    def landmarks(self) -> Floats:
        """Every value, or an even selection of very many, whose steps are then small."""
        values = self.atoms()[0]
        if len(values) > MOST_LANDMARKS:
            values = np.unique(self._quantiles(np.linspace(0, 1, MOST_LANDMARKS)))
        return values[values > 0]

    def least(self) -> float:
        return float(self.atoms()[0][0])

    def most(self) -> float:
        return float(self.atoms()[0][-1])

    def step(self) -> float | None:
        values = self.atoms()[0]
        step = values[-1]
        while step > 1e-6 * values[-1]:  # Euclid's algorithm, on all the values at once
            remainders = np.abs(values - step * np.round(values / step))
            if not (off := remainders > 1e-10 * values[-1]).any():
                return float(step)
            step = remainders[off].min()
        return None

    def limited_mean(self, times: Floats) -> Floats:
        values, chances = self.atoms()
        return self._sum_up_to(values * chances, times) + times * self.survival(times)

    def discounted_tail(self, rates: Floats) -> Floats:
        return -exponential_sums(rates, *self.atoms(), curve=np.expm1) / rates

    def discounted_cdf(self, rate: float, times: Floats) -> Floats:
        values, chances = self.atoms()
        return self._sum_up_to(chances * np.exp(-rate * values), times)


class Deterministic(Discrete):
    law: Literal["deterministic"] = "deterministic"
    mean: NonNegative

    def atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.mean]), np.ones(1)

    def sample(self, rng: Generator, size: int) -> Floats:
        return np.full(size, self.mean)


class Empirical(Discrete):
    """Measured samples, each as likely as the next. `load` reads them from `file`."""

    law: Literal["empirical"] = "empirical"
    values: tuple[NonNegative, ...] = Field(min_length=1, max_length=MAX_SAMPLES, repr=False)
    file: str | None = None
    column: str | None = None

    @model_validator(mode="after")
    def _check_column(self) -> Self:
        if self.column is not None and self.file is None:
            raise ProblemError("picks a column of a `file`; give one, or remove it", "column")
        return self

    def atoms(self) -> tuple[Floats, Floats]:
        return _tabulated(_Identity(self.values))[1:]

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.choice(_tabulated(_Identity(self.values))[0], size)


class _Identity:
    """A cache key that does not hash a million samples on every look-up."""

    def __init__(self, values: tuple[float, ...]) -> None:
        self.values = values

    def __hash__(self) -> int:
        return id(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.values is self.values


@lru_cache(maxsize=32)
def _tabulated(key: _Identity) -> tuple[Floats, Floats, Floats]:
    samples = np.array(key.values)
    values, counts = np.unique(samples, return_counts=True)
    return samples, values, counts / len(samples)
