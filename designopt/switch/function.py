"""A function, as the file states it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.core.laws.bounded import Beta
from designopt.core.laws.continuous import Gamma
from designopt.core.laws.discrete import Deterministic
from designopt.core.laws.field import Law
from designopt.core.schema import LARGEST, Count, Model, Name, NonNegative, Positive
from designopt.switch.scheduler import Priority

# A second moment written with three digits can fall this far below the squared mean.
ROUNDING = 0.005
# The percentile of a deadline that no task may miss, and the default beside random work.
HARD, USUAL_PERCENTILE = 100.0, 99.0
_SPREADS = ("second_moment", "variance", "sd", "scv")
_POWERS_OF_TIME = {"mean": 1, "sd": 1, "wcet": 1, "blocking": 1, "variance": 2, "second_moment": 2}


class Function(Model):
    name: Name
    mean: NonNegative | None = None
    service: Law | None = None
    second_moment: NonNegative | None = None
    variance: NonNegative | None = None
    sd: NonNegative | None = None
    scv: NonNegative | None = None
    wcet: NonNegative | None = None
    blocking: NonNegative = 0.0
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
        given = [spread for spread in _SPREADS if getattr(self, spread) is not None]
        if self.wcet is not None and self.mean is None and self.service is None:
            if self.service_variance > 0:
                raise ProblemError("needs a `mean` below the `wcet`; add one", given[0])
        elif (self.mean is None) == (self.service is None):
            raise ProblemError("needs exactly one of `mean` and `service`, or a `wcet` alone")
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

    @model_validator(mode="after")
    def _check_wcet(self) -> Self:
        if self.wcet is None:
            return self
        mean, variance = self.service_mean, self.service_variance
        if self.service is not None and self.service.most() > self.wcet:
            most = self.service.most()
            mend = f"raise it to {most:g}" if math.isfinite(most) else "give `mean` and `sd` for it"
            raise ProblemError(
                f"is {self.wcet:g}, and the `service` law can take longer; {mend}", "wcet"
            )
        if self.service is None and mean > self.wcet:
            raise ProblemError(f"{self.wcet:g} is below the mean, {mean:g}; raise it", "wcet")
        if self.service is None and variance > 0 and variance >= mean * (self.wcet - mean):
            raise ProblemError(
                f"no time up to {self.wcet:g} has a mean of {mean:g} and an sd of "
                f"{math.sqrt(variance):.4g}; raise it above {mean + variance / mean:.4g}, "
                "or lower the spread",
                "wcet",
            )
        return self

    @property
    def service_mean(self) -> float:
        if self.service is not None:
            return self.service.expectation()
        return (self.wcet or 0.0) if self.mean is None else self.mean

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
    def varies(self) -> bool:
        """Whether its time, or whether it runs at all, is drawn."""
        return self.service_variance > 0 or (self.probability or 1) < 1

    @property
    def least_time(self) -> float:
        """The shortest that it can take."""
        return self.service_law().least() if self.wcet is None else 0.0

    @property
    def longest_time(self) -> float:
        """Infinite if its law has no top."""
        return self.service_law().most() if self.wcet is None else self.wcet

    def taking(self, **times: float | None) -> Self:
        """The same function with these fields in place of its law, mean and spread."""
        return self.model_copy(update=dict.fromkeys(("mean", "service", *_SPREADS)) | times)

    def slowed(self, factor: float) -> Self:
        """On a processor that takes `factor` times as long."""
        update: dict[str, object] = {
            field: getattr(self, field) * factor**power
            for field, power in _POWERS_OF_TIME.items()
            if getattr(self, field)
        }
        if self.service is not None:
            update["service"] = self.service.scaled(factor)
        return self.model_copy(update=update)

    def service_law(self) -> Distribution:
        """The law to simulate: the one given, or a constant, gamma or beta with two moments."""
        mean, variance = self.service_mean, self.service_variance
        if self.service is not None:
            return self.service
        if variance == 0:
            return Deterministic(mean=mean)
        if self.wcet is not None:
            return Beta.model_construct(mean=mean, sd=math.sqrt(variance), high=self.wcet)
        return Gamma.model_construct(mean=mean, shape=mean**2 / variance)
