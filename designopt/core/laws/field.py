"""A law as a field of a problem: a bare number, or a table with its parameters or its moments."""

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
from designopt.core.options import one_of
from designopt.core.schema import Model, NonNegative, Positive

SPREADS = ("second_moment", "variance", "sd", "scv")
LAWS: dict[str, type[Distribution]] = {
    "deterministic": Deterministic,
    "exponential": continuous.Exponential,
    "gamma": continuous.Gamma,
    "lognormal": continuous.Lognormal,
    "hyperexponential": continuous.Hyperexponential,
    "normal": continuous.Normal,
    "uniform": Uniform,
    "triangular": Triangular,
    "lomax": continuous.Lomax,
    "frechet": continuous.Frechet,
    "empirical": Empirical,
}


class LawByMoments(Model):
    law: str
    mean: Positive
    second_moment: NonNegative | None = None
    variance: NonNegative | None = None
    sd: NonNegative | None = None
    scv: NonNegative | None = None

    def squared_variation(self) -> float:
        if self.second_moment is not None:
            excess = self.second_moment / self.mean**2 - 1
            if excess < -1e-12:
                raise ProblemError(f"is below the squared mean, {self.mean**2:g}")
            return max(excess, 0.0)
        if self.variance is not None:
            return self.variance / self.mean**2
        if self.sd is not None:
            return (self.sd / self.mean) ** 2
        return self.scv or 0.0


def _stretched(law: Distribution, table: Mapping[str, Any]) -> Distribution:
    """A `mean` beside a law's own parameters scales it, and keeps its shape."""
    mean = LawByMoments.parse({"law": law.law, "mean": table["mean"]}).mean
    if not 0 < law.expectation() < math.inf:
        raise ProblemError("cannot scale a law whose own mean is 0 or infinite; remove it", "mean")
    return law.scaled(mean / law.expectation()).stated_as(law.to_dict() | {"mean": mean})


def fitted(family: type[Distribution], table: Mapping[str, Any]) -> Distribution:
    """The law of this family that a table states, with or without a spread."""
    spreads = [key for key in SPREADS if table.get(key) is not None]
    if not spreads and "mean" in table and "mean" not in family.model_fields and len(table) > 2:
        return _stretched(family.parse({key: table[key] for key in table if key != "mean"}), table)
    if not spreads:
        return family.parse(table)
    spread, *rivals = spreads
    if rivals:
        raise ProblemError(f"has {' and '.join(spreads)}; keep one of them")
    for key in family.model_fields:
        if key in table and key not in LawByMoments.model_fields:
            raise ProblemError(f"has {key} and {spread}; remove one. A spread goes with `mean`")
    moments = LawByMoments.parse(table)
    try:
        if scv := moments.squared_variation():
            law = family.with_moments(moments.mean, scv)
        else:
            law = Deterministic(law="deterministic", mean=moments.mean)
    except ProblemError as error:
        raise ProblemError(error.message, spread) from None
    return law.stated_as(moments.to_dict())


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
