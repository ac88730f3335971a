"""The boundary at which a monotone decision starts to meet a target, under noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from designopt.core.simulation.verdicts import Verdict, verdict_on
from designopt.policies.measuring import Simulation

RESOLUTION = 0.002  # of a decision that is not a whole number, as a share of it


@dataclass(frozen=True)
class Bound:
    """A bound on the measure that has this key."""

    key: str
    value: float
    is_minimum: bool = True

    def slack(self, mean: float) -> float:
        """Not negative if this value of the measure meets the bound."""
        return mean - self.value if self.is_minimum else self.value - mean

    def verdict(self, mean: float | None, ci95: float | None, half_widths: float = 1.0) -> Verdict:
        """Met only if the measure clears the bound by so many 95% half-widths."""
        if mean is None or ci95 is None:
            return Verdict.UNSETTLED
        if ci95 == math.inf:  # jobs pile up without end
            return Verdict.BROKEN
        return verdict_on(self.slack(mean), half_widths * ci95)

    def judge(self, simulation: Simulation) -> tuple[bool, list[str]]:
        """Whether a run shows the bound to be met; and, if it cannot tell, what run might."""
        mean, ci95 = simulation.measured(self.key)
        if (verdict := self.verdict(mean, ci95)) is not Verdict.UNSETTLED:
            return verdict is Verdict.MET, []
        gap = 0 if mean is None else abs(self.slack(mean))
        # No interval narrows faster than in proportion to the jobs.
        advice = simulation.simulator.more_jobs(max(2 * ci95 / gap, 10) if ci95 and gap else 10)
        return False, [f"The run cannot tell whether the target is met. {advice}"]


@dataclass(frozen=True)
class Ladder:
    """Positive values, from the one that asks least to the one likeliest to meet a target."""

    cheapest: float
    safest: float
    is_whole: bool = False

    def moved(self, value: float, steps: int) -> float:
        """So many steps towards the safest, or away from it if negative, within the ends."""
        low, high = sorted((self.cheapest, self.safest))
        if self.safest < self.cheapest:
            steps = -steps
        moved = value + steps if self.is_whole else value * math.exp(RESOLUTION * steps)
        return min(max(moved, low), high)

    def between(self, one: float, other: float) -> float | None:
        """None if they are neighbours."""
        if self.is_whole:
            return (one + other) // 2 if abs(one - other) > 1 else None
        is_apart = abs(math.log(one / other)) > RESOLUTION
        return math.sqrt(one) * math.sqrt(other) if is_apart else None

    def boundary(self, meets: Callable[[float], bool], start: float) -> float:
        """The cheapest value that meets the target, by doubling and bisection; else the safest."""
        near = self.moved(start, 0)
        is_met = meets(near)
        steps = 1 if self.is_whole else 128
        while True:
            far = self.moved(near, -steps if is_met else steps)
            if far == near:
                return near
            if meets(far) != is_met:
                break
            near, steps = far, 2 * steps
        good, bad = (near, far) if is_met else (far, near)
        while (middle := self.between(good, bad)) is not None:
            good, bad = (middle, bad) if meets(middle) else (good, middle)
        return good
