"""A function, as the file states it."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.core.laws.continuous import Gamma
from designopt.core.laws.discrete import Deterministic
from designopt.core.laws.field import Law
from designopt.core.schema import LARGEST, Count, Model, Name, NonNegative, Positive
from designopt.switch.scheduler import Priority

# A second moment written with three digits can fall this far below the squared mean.
ROUNDING = 0.005
_SPREADS = ("second_moment", "variance", "sd", "scv")


class Function(Model):
    name: Name
    mean: NonNegative | None = None
    service: Law | None = None
    second_moment: NonNegative | None = None
    variance: NonNegative | None = None
    sd: NonNegative | None = None
    scv: NonNegative | None = None
    cost: NonNegative = 1.0
    after: Name | None = None
    copies: Count = 1
    probability: Annotated[Positive, Field(le=1)] | None = None
    preemptible: bool = True
    interrupt: bool = False
    priority: Priority | None = None
    limit: Positive | None = None
    deadline: Positive | None = None
    percentile: float | None = Field(default=None, gt=0, le=100)
    pin: int | None = Field(default=None, ge=-1_000_000, le=1_000_000)
    join: Literal["always", "never"] | None = None
    above: tuple[str, ...] = ()

    @field_validator("after", mode="before")
    @classmethod
    def _check_one_predecessor(cls, after: object) -> object:
        if isinstance(after, list | tuple):
            raise ProblemError(
                "must be one name, as branches cannot merge; repeat the function on each branch"
            )
        return after

    @model_validator(mode="after")
    def _check_interrupt(self) -> Self:
        if self.interrupt and (self.pin is not None or self.above):
            raise ProblemError(
                "cannot apply to an interrupt, which is above every priority; remove it",
                "above" if self.above else "pin",
            )
        return self

    @model_validator(mode="after")
    def _check_percentile(self) -> Self:
        if self.percentile is not None and self.deadline is None:
            raise ProblemError("needs a `deadline`; add one, or remove it", "percentile")
        if self.percentile is not None and self.percentile <= 1:
            raise ProblemError(
                f"is in per cent; write {100 * self.percentile:g}, not {self.percentile:g}",
                "percentile",
            )
        return self

    @model_validator(mode="after")
    def _check_moments(self) -> Self:
        if (self.mean is None) == (self.service is None):
            raise ProblemError("needs exactly one of `mean` and `service`")
        given = [spread for spread in _SPREADS if getattr(self, spread) is not None]
        if len(given) > 1:
            raise ProblemError(f"has {' and '.join(given)}; keep one of them")
        if self.service is not None and given:
            raise ProblemError("follows from the `service` law; remove it", given[0])
        if not self.service_variance < LARGEST**3:
            raise ProblemError(
                "has no finite variance, so mean delays are infinite; use a lighter tail", "service"
            )
        squared_mean = self.service_mean**2
        if self.second_moment is not None and self.second_moment < squared_mean * (1 - ROUNDING):
            raise ProblemError(
                f"{self.second_moment:g} is below the squared mean, {squared_mean:g}; "
                "if it is a variance, write `variance`",
                "second_moment",
            )
        if self.mean == 0 and self.service_variance > 0:
            raise ProblemError("a time with mean 0 cannot vary; remove the spread", given[0])
        return self

    @property
    def service_mean(self) -> float:
        return self.service.expectation() if self.service else self.mean or 0.0

    @property
    def service_variance(self) -> float:
        if self.service is not None:
            return self.service.variance()
        if self.second_moment is not None:
            return max(self.second_moment - self.service_mean**2, 0.0)
        if self.sd is not None:
            return self.sd**2
        if self.scv is not None:
            return self.scv * self.service_mean**2
        return self.variance or 0.0

    @property
    def least_time(self) -> float:
        """The shortest that it can take."""
        return self.service_law().least()

    def service_law(self) -> Distribution:
        """The law to simulate: the one given, or else a constant or gamma with the two moments."""
        mean, variance = self.service_mean, self.service_variance
        if self.service is not None:
            return self.service
        if variance == 0:
            return Deterministic(mean=mean)
        return Gamma.model_construct(mean=mean, shape=mean**2 / variance)
