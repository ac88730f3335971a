"""A law with some of its probability moved to zero and to infinity."""

import math

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.base import Distribution
from designopt.core.schema import Model, Probability


class Masses(Model):
    mass_at_zero: Probability = 0.0
    mass_at_infinity: Probability = 0.0


class WithMasses(Distribution, Masses):
    rest: Distribution

    def _share(self) -> float:
        return max(1 - self.mass_at_zero - self.mass_at_infinity, 0.0)

    def to_dict(self) -> dict[str, object]:
        masses = {key: getattr(self, key) for key in Masses.model_fields if getattr(self, key)}
        return {"law": self.rest.law} | self.rest.to_dict() | masses

    def scaled(self, factor: float) -> "WithMasses":
        return self.model_copy(update={"rest": self.rest.scaled(factor)})

    def expectation(self) -> float:
        if self.mass_at_infinity:
            return math.inf
        return self._share() and self._share() * self.rest.expectation()

    def variance(self) -> float:
        if math.isinf(self.expectation()):
            return math.inf
        between = self.mass_at_zero * self.rest.expectation() ** 2
        return self._share() and self._share() * (self.rest.variance() + between)

    def sample(self, rng: Generator, size: int) -> Floats:
        draws = rng.random(size)
        moved = [draws < self.mass_at_zero, draws >= 1 - self.mass_at_infinity]
        return np.select(moved, [0.0, np.inf], self.rest.sample(rng, size))

    def cdf(self, times: Floats) -> Floats:
        return self.mass_at_zero + self._share() * self.rest.cdf(times)

    def survival(self, times: Floats) -> Floats:
        return self.mass_at_infinity + self._share() * self.rest.survival(times)

    def _quantiles(self, chances: Floats) -> Floats:
        return self.rest._quantiles(chances)

    def least(self) -> float:
        return 0.0 if self.mass_at_zero else self.rest.least()

    def most(self) -> float:
        return math.inf if self.mass_at_infinity else self._share() and self.rest.most()

    def landmarks(self) -> Floats:
        return self.rest.landmarks()

    def limited_mean(self, times: Floats) -> Floats:
        return self.mass_at_infinity * times + self._share() * self.rest.limited_mean(times)
