"""Temperature as a function of the fraction of the run, after Martens (1996), §4.4."""

import math
from collections.abc import Callable


def geometric(first: float, last: float, fraction: float) -> float:
    """Equation (4.1): the same ratio at every step."""
    return first * (last / first) ** fraction


def logistic(first: float, last: float, fraction: float) -> float:
    """Equation (4.2), T = T₁/(1 + e^(z/4)) for z from −25 to 25: a plateau, then a geometric fall.

    The curve has no use for `last`; it ends at T₁/519.
    """
    return first / (1 + math.exp((50 * fraction - 25) / 4)) if fraction > 0 else first


Cooling = Callable[[float, float, float], float]
COOLINGS: dict[str, Cooling] = {
    "geometric": geometric,
    "logistic": logistic,
}
