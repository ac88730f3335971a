"""The services that are too rare for a run to be sure of seeing."""

import math
from typing import NamedTuple

from designopt.core.laws.base import Distribution
from designopt.core.numerics.quadrature import doubling, edges_within, gauss
from designopt.core.numerics.scalar import crossing, value_at

MISSED = 3  # a run misses an event that it should see this often one time in twenty
LONGEST = 1e60


class LongServices(NamedTuple):
    work: float  # E[(X − x)⁺], for the time x that MISSED of the run's services should exceed
    length: float  # of the service to which a unit of that work belongs, roughly


def long_services(law: Distribution, jobs: float) -> LongServices:
    chance, mean = min(MISSED / jobs, 0.5), law.expectation()
    start = crossing(lambda time: chance - value_at(law.survival, time), mean, 1e-30, LONGEST)
    start = start or 1e-30
    edges = edges_within(start, LONGEST, doubling(start, LONGEST), law.corners())
    times, weights = gauss(edges[:-1], edges[1:], order=4)
    masses = weights * law.survival(times)
    if not (work := float(masses.sum())):
        return LongServices(0.0, start)
    is_bounded = math.isfinite(law.variance())
    return LongServices(work, float((masses * times).sum()) / work if is_bounded else math.inf)
