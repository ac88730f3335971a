"""The boundary at which a monotone decision starts to meet a target, under noise."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from designopt.policies.measuring import Simulation

RESOLUTION = 0.002  # of a decision that is not a whole number, as a share of it


class Verdict(Enum):
    MET = auto()
    MISSED = auto()
    UNSURE = auto()


@dataclass(frozen=True)
class Bounds:
    """Bounds on measures, by their keys."""

    at_least: Mapping[str, float] = field(default_factory=dict)
    at_most: Mapping[str, float] = field(default_factory=dict)

    def verdict(self, simulation: Simulation, half_widths: float = 1.0) -> Verdict:
        """Met only if every measure clears its bound by so many 95% half-widths."""
        verdict = Verdict.MET
        for sign, bounds in ((1, self.at_least), (-1, self.at_most)):
            for key, bound in bounds.items():
                mean, ci95 = simulation.measured(key)
                if mean is None or ci95 is None:
                    verdict = Verdict.UNSURE
                elif sign * (mean - bound) < -half_widths * ci95:
                    return Verdict.MISSED
                elif sign * (mean - bound) < half_widths * ci95:
                    verdict = Verdict.UNSURE
        return verdict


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
