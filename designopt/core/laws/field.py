"""A law as a field of a problem: a table with the key `law`, or a bare number."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator, PlainSerializer, PlainValidator

from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.laws import continuous
from designopt.core.laws.base import Distribution
from designopt.core.laws.bounded import Triangular, Uniform
from designopt.core.laws.discrete import Deterministic, Empirical
from designopt.core.laws.masses import Masses, WithMasses
from designopt.core.laws.moments import fitted
from designopt.core.laws.normal import Normal
from designopt.core.options import one_of

LAWS: dict[str, type[Distribution]] = {
    "deterministic": Deterministic,
    "exponential": continuous.Exponential,
    "gamma": continuous.Gamma,
    "lognormal": continuous.Lognormal,
    "hyperexponential": continuous.Hyperexponential,
    "normal": Normal,
    "uniform": Uniform,
    "triangular": Triangular,
    "lomax": continuous.Lomax,
    "frechet": continuous.Frechet,
    "empirical": Empirical,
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
    masses = Masses.parse({key: data[key] for key in data if key in Masses.model_fields})
    rest = {key: data[key] for key in data if key not in Masses.model_fields}
    law = fitted(LAWS[one_of("law", data["law"], LAWS)], rest)
    if masses.mass_at_zero + masses.mass_at_infinity > 1:
        raise ProblemError("`mass_at_zero` and `mass_at_infinity` must not add up to more than 1")
    if masses.mass_at_zero or masses.mass_at_infinity:
        return WithMasses(law=f"mixed {law.law}", rest=law, **dict(masses))
    return law


def written(law: Distribution) -> Any:
    if isinstance(law, Deterministic) and "law" not in law.model_fields_set:
        return law.mean
    return {"law": law.law} | law.to_dict()


def _with_finite_mean(law: Distribution) -> Distribution:
    if not 0 < law.expectation() < math.inf:
        raise ProblemError(f"must have a finite mean above 0, not {law.expectation():g}")
    return law


# The type of a field that holds a law. A bare number is a constant time.
Law = Annotated[Distribution, PlainValidator(_read), PlainSerializer(written)]
ServiceLaw = Annotated[Law, AfterValidator(_with_finite_mean)]
