"""One server, any service law and an exponential limit: time-critical tasks of one type."""

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.core.numerics.scalar import value_at
from designopt.policies.problem import no_formula
from designopt.policies.reneging.odds import Odds
from designopt.policies.time_critical.starting import exact_series

ROUNDING = 1e-14  # of the share served, from which the loss is found by subtraction


def exponential_patience(rate: float, service: Distribution, limit: float, limit_on: str) -> Odds:
    """A limit on hold also cuts services short, which shifts their transform by 1/limit."""
    shift, occupied, completes = 0.0, service.expectation(), 1.0
    if limit_on == "hold":
        shift = 1 / limit
        occupied = value_at(service.discounted_tail, shift)
        completes = service.discounted_cdf(shift, np.array([np.inf]))[0]

    def offered(_: Ints, points: Floats) -> Floats:
        return rate * service.discounted_tail(points + shift)[None]

    try:
        starts = exact_series(offered, np.array([rate * occupied]), 1 / limit)[0]
    except ProblemError:
        raise no_formula("so long a limit this close to full load", "patience") from None
    served = float(starts * completes)
    return Odds.of(served, 1 - served)._replace(error=ROUNDING / max(1 - served, ROUNDING))
