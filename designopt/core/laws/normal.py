"""The normal law, cut at 0."""

import math
from functools import lru_cache
from typing import Literal, Self

import numpy as np
import scipy  # its parts load on first use
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.base import Distribution, require_variation
from designopt.core.schema import Positive

# The law tends to the exponential as sd/mean rises to 1. Below 0.1 the cut is lost in rounding.
MOST_VARIATION, UNCUT_BELOW = 0.95, 0.1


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
