"""Service options as the file states them: one station, or several under a budget."""

from itertools import zip_longest
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from designopt.core.errors import ProblemError, listed, unknown
from designopt.core.laws.field import Law
from designopt.core.results.view import Cell
from designopt.core.schema import (
    Count,
    Model,
    Name,
    NonNegative,
    Positive,
    Probability,
    require_distinct,
)
from designopt.policies.problem import PolicyProblem
from designopt.policies.time_critical.starting import Method

MAX_OPTIONS, MAX_STATIONS = 200, 1_000


class Option(Model):
    name: Name
    time: Positive
    success: Probability
    attempts: Count = 1
    cost: NonNegative = 0.0

    def chance(self) -> float:
        """That at least one of the attempts, all made within `time`, succeeds."""
        if self.success == 1:
            return 1.0
        return -float(np.expm1(self.attempts * np.log1p(-self.success)))


class Station(Model):
    name: Name
    rate: Positive
    deadline: Law
    options: tuple[Option, ...] = Field(min_length=1, max_length=MAX_OPTIONS)
    method: Method | None = None
    choice: Name | None = None

    @model_validator(mode="after")
    def _check_station(self) -> Self:
        names = [option.name for option in self.options]
        require_distinct(names, "options", "options")
        if self.choice is not None and self.choice not in names:
            raise ProblemError(unknown("option", self.choice, names), "choice")
        return self

    def chosen(self) -> Option:
        return next(option for option in self.options if option.name == self.choice)


class OptionsProblem(PolicyProblem):
    kind: Literal["service-options"] = "service-options"
    rate: Positive | None = None
    deadline: Law | None = None
    options: tuple[Option, ...] = ()
    stations: tuple[Station, ...] = Field(default=(), max_length=MAX_STATIONS)
    budget: NonNegative | None = None
    method: Method = "exact"
    horizon: Positive | None = None
    choice: Any = None  # a name or, with stations, a list of names

    @field_validator("choice")
    @classmethod
    def _freeze_choice(cls, choice: Any) -> Any:
        return tuple(choice) if isinstance(choice, list) else choice

    @model_validator(mode="after")
    def _check_problem(self) -> Self:
        if self.stations:
            require_distinct((station.name for station in self.stations), "stations", "stations")
            for field in ("rate", "deadline", "options"):
                if getattr(self, field):
                    raise ProblemError(
                        "belongs inside each of the `stations`; move it there", field
                    )
            fits = isinstance(self.choice, tuple) and len(self.choice) == len(self.stations)
            if self.choice is not None and not fits:
                raise ProblemError("must be a list with one option for each station", "choice")
        cheapest = sum(min(o.cost for o in station.options) for station in self.all_stations())
        if not self.affords(cheapest):
            raise ProblemError(
                f"{self.budget:g} buys nothing: the cheapest choice costs {cheapest:g}; "
                "raise it, or add an option that costs less",
                "budget",
            )
        return self

    def affords(self, cost: float) -> bool:
        return self.budget is None or cost <= self.budget * (1 + 1e-9)

    def all_stations(self) -> list[Station]:
        """The stations with the problem's own settings filled in; one, if the file lists none."""
        if not self.stations:
            fields = {key: getattr(self, key) for key in Station.model_fields} | {"name": "server"}
            given = {key: value for key, value in fields.items() if value is not None}
            return [Station.parse(given)]
        stations = []
        for station, choice in zip_longest(self.stations, self.choice or ()):
            filled = {"method": station.method or self.method, "choice": choice or station.choice}
            stations.append(Station.parse(dict(station) | filled))
        return stations

    def decided_stations(self) -> list[Station]:
        stations = self.all_stations()
        if not all(station.choice for station in stations):
            self.decision("choice")
        return stations

    def cost(self) -> float:
        return sum(station.chosen().cost for station in self.decided_stations())

    def choosing(self, names: str | list[str]) -> Self:
        names = [names] if isinstance(names, str) else names
        if not self.stations:
            return self.deciding(choice=names[0])
        if not any(station.choice for station in self.stations):
            return self.deciding(choice=tuple(names))
        pairs = zip(self.stations, names, strict=True)
        stations = tuple(station.model_copy(update={"choice": name}) for station, name in pairs)
        return self.deciding(stations=stations, choice=None)

    def choices(self) -> str | list[str]:
        """The result's `choice`."""
        names = [station.chosen().name for station in self.decided_stations()]
        return names if self.stations else names[0]

    def decisions(self) -> list[tuple[str, Cell]]:
        return [("Choice", listed(station.chosen().name for station in self.decided_stations()))]

    def entry_names(self) -> list[str]:
        return [station.name for station in self.stations]
