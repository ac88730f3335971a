"""Laws with a density between a least and a greatest time."""

import math
from typing import Literal, Self

import numpy as np
import scipy  # its parts load on first use
from numpy.random import Generator
from pydantic import model_validator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution, require_variation
from designopt.core.schema import NonNegative, Positive


class Bounded(Distribution):
    low: NonNegative
    high: Positive

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.high <= self.low:
            raise ProblemError(f"must be above `low`, which is {self.low:g}", "high")
        return self

    def least(self) -> float:
        return self.low

    def most(self) -> float:
        return self.high


class Uniform(Bounded):
    law: Literal["uniform"] = "uniform"

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        return cls.parse(_ends(mean, scv, widest_scv=1 / 3))

    def expectation(self) -> float:
        return (self.low + self.high) / 2

    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)

    def cdf(self, times: Floats) -> Floats:
        return np.clip((times - self.low) / (self.high - self.low), 0, 1)

    def survival(self, times: Floats) -> Floats:
        return np.clip((self.high - times) / (self.high - self.low), 0, 1)

    def _quantiles(self, chances: Floats) -> Floats:
        return self.low + chances * (self.high - self.low)

    def landmarks(self) -> Floats:
        return np.array([self.low, self.high] if self.low else [self.high])


class Triangular(Bounded):
    law: Literal["triangular"] = "triangular"
    mode: NonNegative

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise ProblemError(
                f"must be from `low` to `high`, which is {self.low:g} to {self.high:g}", "mode"
            )
        return self

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        return cls.parse(_ends(mean, scv, widest_scv=1 / 6) | {"mode": mean})

    def _sides(self) -> tuple[float, float]:
        return self.mode - self.low, self.high - self.mode

    def expectation(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def variance(self) -> float:
        rise, fall = self._sides()
        return (rise**2 + rise * fall + fall**2) / 18

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.triangular(self.low, self.mode, self.high, size)

    def cdf(self, times: Floats) -> Floats:
        rise, fall = self._sides()
        return _share_of_triangle(times - self.low, rise, fall)

    def survival(self, times: Floats) -> Floats:
        rise, fall = self._sides()
        return _share_of_triangle(self.high - times, fall, rise)

    def _quantiles(self, chances: Floats) -> Floats:
        (rise, fall), width = self._sides(), self.high - self.low
        return np.where(
            chances < rise / width,
            self.low + np.sqrt(chances * rise * width),
            self.high - np.sqrt((1 - chances) * fall * width),
        )

    def landmarks(self) -> Floats:
        return np.setdiff1d([self.low, self.mode, self.high], [0.0])


class Beta(Bounded):
    """The law of a time of which a mean, a spread and a ceiling are known. No file names it."""

    law: Literal["beta"] = "beta"
    low: NonNegative = 0.0
    mean: Positive
    sd: Positive

    def _shapes(self) -> tuple[float, float]:
        total = self.mean * (self.high - self.mean) / self.sd**2 - 1
        return total * self.mean / self.high, total * (1 - self.mean / self.high)

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.sd**2

    def sample(self, rng: Generator, size: int) -> Floats:
        return self.high * rng.beta(*self._shapes(), size)

    def cdf(self, times: Floats) -> Floats:
        return scipy.special.betainc(*self._shapes(), np.clip(times / self.high, 0, 1))

    def survival(self, times: Floats) -> Floats:
        return scipy.special.betaincc(*self._shapes(), np.clip(times / self.high, 0, 1))

    def _quantiles(self, chances: Floats) -> Floats:
        return self.high * scipy.special.betaincinv(*self._shapes(), chances)


def _ends(mean: float, scv: float, widest_scv: float) -> dict[str, float]:
    """Those of a symmetric law, which has `widest_scv` when it reaches down to 0."""
    require_variation(scv, most=math.sqrt(widest_scv))
    reach = min(math.sqrt(scv / widest_scv), 1)
    return {"low": mean * (1 - reach), "high": mean * (1 + reach)}


def _share_of_triangle(distances: Floats, near: float, far: float) -> Floats:
    """The share of its area within a distance of one end, `near` from the peak."""
    area = np.zeros(np.shape(distances))
    if near:
        area = area + np.clip(distances, 0, near) ** 2 / near
    if far:
        past_peak = np.clip(distances - near, 0, far)
        area = area + past_peak * (2 - past_peak / far)
    return np.minimum(area / (near + far), 1)
