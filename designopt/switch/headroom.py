"""How much more traffic, or work, a design has room for."""

import math
from typing import Any, NamedTuple

from designopt.switch.design import tasks_of
from designopt.switch.scenarios import Case, Growth


class Headroom(NamedTuple):
    factor: float  # on the traffic, or on the work
    ci95: float | None = None
    limit: str | None = None  # the first to break, if any does before the processor is full
    scenario: str | None = None

    def values(self) -> dict[str, Any]:
        binding = {"limit": self.limit, "scenario": self.scenario}
        return {
            "headroom": self.factor,
            "headroom_ci95": self.ci95,
            "binding": None if math.isinf(self.factor) else binding,
        }


def unlimited_headroom(cases: list[Case], growth: Growth = Growth.TRAFFIC) -> Headroom:
    """The factor at which the processor is full in some case."""
    found = []
    for case in cases:
        tasks = tasks_of(case.problem)
        fixed = sum(task.load for task in tasks if task.job.period and growth is Growth.TRAFFIC)
        growing = sum(task.load for task in tasks if not task.job.period or growth is Growth.WORK)
        found.append(Headroom((1 - fixed) / growing if growing else math.inf, scenario=case.name))
    return min(found, key=lambda headroom: headroom.factor)
