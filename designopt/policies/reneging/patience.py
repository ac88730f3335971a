"""Patience as a field: a time, a law, or "never"."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.random import Generator
from pydantic import PlainSerializer, ValidatorFunctionWrapHandler, WrapValidator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, quoted
from designopt.core.laws import field
from designopt.core.laws.base import Distribution

NEVER = "never"


class Never(Distribution):
    """The patience of customers who wait however long it takes."""

    law: str = NEVER

    def expectation(self) -> float:
        return math.inf

    def variance(self) -> float:
        return math.inf

    def sample(self, rng: Generator, size: int) -> Floats:
        return np.full(size, np.inf)

    def cdf(self, times: Floats) -> Floats:
        return np.zeros(np.shape(times))

    def survival(self, times: Floats) -> Floats:
        return np.ones(np.shape(times))

    def _quantiles(self, chances: Floats) -> Floats:
        return np.full(np.shape(chances), np.inf)

    def limited_mean(self, times: Floats) -> Floats:
        return times


def _read(data: Any, read_law: ValidatorFunctionWrapHandler) -> Any:
    if data in (NEVER, math.inf):
        return Never()
    if isinstance(data, str):
        law = '{ law = "exponential", mean = 2 }'
        raise ProblemError(
            f'must be a number, "{NEVER}" or a law such as {law}, not {quoted(data)}'
        )
    return read_law(data)


def written(patience: Distribution) -> Any:
    return NEVER if isinstance(patience, Never) else field.written(patience)


Patience = Annotated[field.Law, WrapValidator(_read), PlainSerializer(written)]
