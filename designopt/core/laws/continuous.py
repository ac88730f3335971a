"""Laws with a density on all positive times."""

import math
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
import scipy  # its parts load on first use
from numpy.random import Generator
from pydantic import Field, model_validator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution, require_variation
from designopt.core.schema import Positive, Probability

# A cut normal tends to the exponential as sd/mean rises to 1. Below 0.1 rounding hides the cut.
MOST_VARIATION, UNCUT_BELOW = 0.95, 0.1


class Exponential(Distribution):
    law: Literal["exponential"] = "exponential"
    mean: Positive

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.mean**2

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.exponential(self.mean, size)

    def cdf(self, times: Floats) -> Floats:
        return -np.expm1(-times / self.mean)

    def survival(self, times: Floats) -> Floats:
        return np.exp(-times / self.mean)

    def _quantiles(self, chances: Floats) -> Floats:
        return -self.mean * np.log1p(-chances)

    def exponential_mean(self) -> float:
        return self.mean

    def limited_mean(self, times: Floats) -> Floats:
        return self.mean * self.cdf(times)

    def discounted_tail(self, rates: Floats) -> Floats:
        return self.mean / (1 + self.mean * rates)


class Gamma(Distribution):
    law: Literal["gamma"] = "gamma"
    shape: Positive
    mean: Positive

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        return cls.parse({"mean": mean, "shape": 1 / scv})

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.mean**2 / self.shape

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.gamma(self.shape, self.mean / self.shape, size)

    def cdf(self, times: Floats) -> Floats:
        return scipy.special.gammainc(self.shape, times * self.shape / self.mean)

    def survival(self, times: Floats) -> Floats:
        return scipy.special.gammaincc(self.shape, times * self.shape / self.mean)

    def _quantiles(self, chances: Floats) -> Floats:
        return scipy.special.gammaincinv(self.shape, chances) * self.mean / self.shape

    def exponential_mean(self) -> float | None:
        return self.mean if self.shape == 1 else None

    def limited_mean(self, times: Floats) -> Floats:
        below = scipy.special.gammainc(self.shape + 1, times * self.shape / self.mean)
        return self.mean * below + times * self.survival(times)

    def discounted_tail(self, rates: Floats) -> Floats:
        return -np.expm1(-self.shape * np.log1p(rates * self.mean / self.shape)) / rates


class Lognormal(Distribution):
    law: Literal["lognormal"] = "lognormal"
    mean: Positive
    scv: Positive

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        return cls.parse({"mean": mean, "scv": scv})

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

    def cdf(self, times: Floats) -> Floats:
        return scipy.special.ndtr(self._standardised(times))

    def survival(self, times: Floats) -> Floats:
        return scipy.special.ndtr(-self._standardised(times))

    def _quantiles(self, chances: Floats) -> Floats:
        centre, spread = self._normal()
        return np.exp(centre + spread * scipy.special.ndtri(chances))

    def _standardised(self, times: Floats) -> Floats:
        centre, spread = self._normal()
        with np.errstate(divide="ignore"):
            return (np.log(times) - centre) / spread

    def limited_mean(self, times: Floats) -> Floats:
        below = scipy.special.ndtr(self._standardised(times) - self._normal()[1])
        return self.mean * below + times * self.survival(times)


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

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        """Two phases, each of which supplies half of the mean."""
        require_variation(scv, above=1)
        rare = 1 / (scv + 1 + math.sqrt(scv**2 - 1))
        probs = (1 - rare, rare)
        return cls.parse({"probs": probs, "means": [mean / (2 * prob) for prob in probs]})

    def _weights(self) -> Floats:
        return np.array(self.probs) / sum(self.probs)

    def expectation(self) -> float:
        return float(self._weights() @ self.means)

    def variance(self) -> float:
        return float(2 * self._weights() @ np.square(self.means)) - self.expectation() ** 2

    def sample(self, rng: Generator, size: int) -> Floats:
        return rng.choice(self.means, size, p=self._weights()) * rng.standard_exponential(size)

    def cdf(self, times: Floats) -> Floats:
        return -np.expm1(-np.divide.outer(times, self.means)) @ self._weights()

    def survival(self, times: Floats) -> Floats:
        return np.exp(-np.divide.outer(times, self.means)) @ self._weights()

    def _quantiles(self, chances: Floats) -> Floats:
        return -max(self.means) * np.log1p(-chances)

    def limited_mean(self, times: Floats) -> Floats:
        return -np.expm1(-np.divide.outer(times, self.means)) @ (self._weights() * self.means)

    def discounted_tail(self, rates: Floats) -> Floats:
        return 1 / np.add.outer(rates, np.reciprocal(self.means)) @ self._weights()


class Lomax(Distribution):
    """P(X > t) = (1 + t/scale)^−shape."""

    law: Literal["lomax"] = "lomax"
    shape: Positive
    scale: Positive

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        require_variation(scv, above=1)
        shape = 2 * scv / (scv - 1)
        return cls.parse({"shape": shape, "scale": mean * (shape - 1)})

    def expectation(self) -> float:
        return self.scale / (self.shape - 1) if self.shape > 1 else math.inf

    def variance(self) -> float:
        if self.shape <= 2:
            return math.inf
        return self.expectation() ** 2 * self.shape / (self.shape - 2)

    def sample(self, rng: Generator, size: int) -> Floats:
        with np.errstate(over="ignore"):
            return self.scale * rng.pareto(self.shape, size)

    def cdf(self, times: Floats) -> Floats:
        return -np.expm1(-self.shape * np.log1p(times / self.scale))

    def survival(self, times: Floats) -> Floats:
        return np.exp(-self.shape * np.log1p(times / self.scale))

    def _quantiles(self, chances: Floats) -> Floats:
        return self.scale * np.expm1(-np.log1p(-chances) / self.shape)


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

    def cdf(self, times: Floats) -> Floats:
        return self.success * np.exp(-self._exponent(times))

    def survival(self, times: Floats) -> Floats:
        return 1 - self.success - self.success * np.expm1(-self._exponent(times))

    def _quantiles(self, chances: Floats) -> Floats:
        return self.scale * (-np.log(chances)) ** (-1 / self.shape)

    def _exponent(self, times: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return np.divide(self.scale, times) ** self.shape


class Normal(Distribution):
    """A normal time given that it is positive. `mean` and `sd` are those after the cut."""

    law: Literal["normal"] = "normal"
    mean: Positive
    sd: Positive

    @classmethod
    def with_moments(cls, mean: float, scv: float) -> Self:
        require_variation(scv, most=MOST_VARIATION)
        return cls.parse({"mean": mean, "sd": mean * math.sqrt(scv)})

    def expectation(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.sd**2

    def sample(self, rng: Generator, size: int) -> Floats:
        return self._quantiles(rng.random(size))

    def cdf(self, times: Floats) -> Floats:
        return -np.expm1(self._log_survival(times))

    def survival(self, times: Floats) -> Floats:
        return np.exp(self._log_survival(times))

    def _log_survival(self, times: Floats) -> Floats:
        centre, scale = self._uncut()
        return scipy.special.log_ndtr(centre - times / scale) - scipy.special.log_ndtr(centre)

    def _quantiles(self, chances: Floats) -> Floats:
        centre, scale = self._uncut()
        below_centre = scipy.special.ndtri_exp(np.log1p(-chances) + scipy.special.log_ndtr(centre))
        return scale * np.maximum(centre - below_centre, 0)

    def _uncut(self) -> tuple[float, float]:
        """μ/σ and σ of the normal law before the cut."""
        centre = _centre_for(self.sd / self.mean)
        return centre, self.mean / _cut_moments(centre)[0]


def _cut_moments(centre: float) -> tuple[float, float]:
    """The mean z + h and the sd √(1 − h(z + h)) of N(z, 1) above 0, where h = φ(z)/Φ(z)."""
    hazard = math.sqrt(2 / math.pi) / float(scipy.special.erfcx(-centre / math.sqrt(2)))
    return centre + hazard, math.sqrt(1 - hazard * (centre + hazard))


@lru_cache(maxsize=256)
def _centre_for(variation: float) -> float:
    def excess(centre: float) -> float:
        mean, sd = _cut_moments(centre)
        return sd / mean - variation

    if variation < UNCUT_BELOW:
        return 1 / variation
    return float(scipy.optimize.brentq(excess, -10, 2 / UNCUT_BELOW))
