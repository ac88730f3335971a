"""Probability laws of times, as problem files give them."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.options import one_of
from designopt.core.schema import Model, NonNegative, Positive, Probability

MAX_SAMPLES = 1_000_000


class Distribution(Model):
    """The law of a non-negative time X. Moments that do not exist are infinite."""

    law: str

    @abstractmethod
    def expectation(self) -> float: ...

    @abstractmethod
    def variance(self) -> float: ...

    @abstractmethod
    def sample(self, rng: Generator, size: int) -> Floats: ...


class Deterministic(Distribution):
    law: Literal["deterministic"] = "deterministic"
    mean: NonNegative

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return 0.0

    def sample(self, rng: Generator, size: int) -> Floats:
        return np.full(size, self.mean)


class Exponential(Distribution):
    law: Literal["exponential"] = "exponential"
    mean: Positive

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.mean**2

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.exponential(self.mean, size)


class Gamma(Distribution):
    law: Literal["gamma"] = "gamma"
    shape: Positive
    mean: Positive

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.mean**2 / self.shape

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.gamma(self.shape, self.mean / self.shape, size)


class Lognormal(Distribution):
    law: Literal["lognormal"] = "lognormal"
    mean: Positive
    scv: Positive

    def _normal(self) -> tuple[float, float]:
        """The mean and the standard deviation of log X."""
        variance = math.log1p(self.scv)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.mean**2 * self.scv

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.lognormal(*self._normal(), size)


class Hyperexponential(Distribution):
    law: Literal["hyperexponential"] = "hyperexponential"
    probs: tuple[Probability, ...] = Field(min_length=1, max_length=100)
    means: tuple[Positive, ...] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _check_phases(self) -> Self:
        if len(self.probs) != len(self.means):
            raise ProblemError("needs one entry for each of `means`", "probs")
        if abs(sum(self.probs) - 1) > 1e-6:
            raise ProblemError(f"must add up to 1, not {sum(self.probs):.9g}", "probs")
        return self

    def _weights(self) -> Floats:
        return np.array(self.probs) / sum(self.probs)

    def expectation(self) -> float:
        return float(self._weights() @ self.means)

    def variance(self) -> float:
        return float(2 * self._weights() @ np.square(self.means)) - self.expectation() ** 2

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.choice(self.means, size, p=self._weights()) * rng.standard_exponential(size)


class Uniform(Distribution):
    law: Literal["uniform"] = "uniform"
    low: NonNegative
    high: Positive

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.high <= self.low:
            raise ProblemError(f"must be above `low`, which is {self.low:g}", "high")
        return self

    def expectation(self) -> float:
        return (self.low + self.high) / 2

    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)


class Lomax(Distribution):
    """P(X > t) = (1 + t/scale)^−shape."""

    law: Literal["lomax"] = "lomax"
    shape: Positive
    scale: Positive

    def expectation(self) -> float:
        return self.scale / (self.shape - 1) if self.shape > 1 else math.inf

    def variance(self) -> float:
        if self.shape <= 2:
            return math.inf
        return self.expectation() ** 2 * self.shape / (self.shape - 2)

    def sample(self, rng: Generator, size: int) -> Floats:
        with np.errstate(over="ignore"):
            return self.scale * rng.pareto(self.shape, size)


class Frechet(Distribution):
    """P(X ≤ t) = success · exp(−(scale/t)^shape); otherwise X is infinite."""

    law: Literal["frechet"] = "frechet"
    shape: Positive
    scale: Positive
    success: Annotated[float, Field(gt=0, le=1)] = 1.0

    def _moment(self, order: int) -> float:
        if self.success < 1 or self.shape <= order:
            return math.inf
        return self.scale**order * math.gamma(1 - order / self.shape)

    def expectation(self) -> float:
        return self._moment(1)

    def variance(self) -> float:
        second = self._moment(2)
        return max(second - self._moment(1) ** 2, 0.0) if math.isfinite(second) else math.inf

    def sample(self, rng: Generator, size: int) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            finite = self.scale * rng.standard_exponential(size) ** (-1 / self.shape)
        return np.where(rng.random(size) < self.success, finite, np.inf)


class Empirical(Distribution):
    """Measured samples, each as likely as the next. `load` reads them from `file`."""

    law: Literal["empirical"] = "empirical"
    values: tuple[NonNegative, ...] = Field(min_length=1, max_length=MAX_SAMPLES, repr=False)
    file: str | None = None

    def _sorted(self) -> Floats:
        return _sorted_samples(_Identity(self.values))

    def expectation(self) -> float:
        return float(self._sorted().mean())

    def variance(self) -> float:
        return float(self._sorted().var())

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.choice(self._sorted(), size)


class _Identity:
    """A cache key that does not hash a million samples on every look-up."""

    def __init__(self, values: tuple[float, ...]) -> None:
        self.values = values

    def __hash__(self) -> int:
        return id(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.values is self.values


@lru_cache(maxsize=32)
def _sorted_samples(samples: _Identity) -> Floats:
    return np.sort(samples.values)


LAWS: dict[str, type[Distribution]] = {
    law.__name__.lower(): law
    for law in (
        Deterministic,
        Exponential,
        Gamma,
        Lognormal,
        Hyperexponential,
        Uniform,
        Lomax,
        Frechet,
        Empirical,
    )
}


def _read(data: Any) -> Distribution:
    if isinstance(data, Distribution):
        return data
    if isinstance(data, Real) and not isinstance(data, bool):
        try:
            return Deterministic.parse({"mean": data})
        except ProblemError as error:
            raise ProblemError(error.message) from None
    if not isinstance(data, Mapping):
        example = '{ law = "exponential", mean = 2 }'
        raise ProblemError(f"must be a number or a law such as {example}, not {quoted(data)}")
    if "law" not in data:
        raise ProblemError(f"is missing; choose from {listed(LAWS, most=20)}", "law")
    return LAWS[one_of("law", data["law"], LAWS)].parse(data)


def _written(law: Distribution) -> Any:
    if isinstance(law, Deterministic) and "law" not in law.model_fields_set:
        return law.mean
    return {"law": law.law} | law.to_dict()


# The type of a field that holds a law. A bare number is a constant time.
Law = Annotated[Distribution, PlainValidator(_read), PlainSerializer(_written)]
