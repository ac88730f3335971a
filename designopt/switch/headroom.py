"""How much more traffic, or work, a design has room for."""

import math
from typing import Any, NamedTuple

from designopt.core.simulation.verdicts import Verdict
from designopt.switch.problem import Case
from designopt.switch.scenarios import Growth
from designopt.switch.tasks import tasks_of


class Headroom(NamedTuple):
    factor: float  # on the traffic, or on the work
    ci95: float | None = None
    limit: str | None = None  # the first to break, if any does before the processor is full
    scenario: str | None = None
    is_known: bool = True  # if not, the factor is only one that is known to do

    def binding(self) -> dict[str, Any] | None:
        return None if math.isinf(self.factor) else {"limit": self.limit, "scenario": self.scenario}

    def agreeing_with(self, verdicts: set[str]) -> "Headroom":
        """Separate runs can put a factor near 1 on the other side of it than the verdicts."""
        is_off = self.factor > 1 if Verdict.BROKEN in verdicts else self.factor < 1
        if not is_off or self.limit is None or verdicts - {Verdict.MET} == {Verdict.UNSETTLED}:
            return self
        is_within = self.ci95 is not None and abs(self.factor - 1) <= self.ci95
        return self._replace(factor=1.0, ci95=self.ci95 if is_within else None)

    def speed(self) -> float:
        """That of a processor on which the work grows by this factor."""
        return 1 / self.factor if self.factor else math.inf

    def speed_ci95(self) -> float | None:
        """The interval of the speed is wider on its fast side."""
        if self.ci95 is None or self.ci95 >= self.factor:
            return None
        return self.ci95 / (self.factor * (self.factor - self.ci95))


def unlimited_headroom(cases: list[Case], growth: Growth = Growth.TRAFFIC) -> Headroom:
    """The factor at which the processor is full in some case."""
    found = []
    for case in cases:
        tasks = tasks_of(case.problem)
        fixed = sum(task.load for task in tasks if task.job.period and growth is Growth.TRAFFIC)
        growing = sum(task.load for task in tasks if not task.job.period or growth is Growth.WORK)
        found.append(Headroom((1 - fixed) / growing if growing else math.inf, scenario=case.name))
    return min(found, key=lambda headroom: headroom.factor)
