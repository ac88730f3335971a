"""Functions of one number: single values, peaks and crossings."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from designopt.core.arrays import Floats

Function = Callable[[float], float]


def value_at(function: Callable[[Floats], Floats], point: float) -> float:
    """One value of a function that takes arrays. It is NumPy's float, so 1/0 does not raise."""
    return function(np.array([point]))[0]


def peak_near(function: Function, grid: Floats, top: int, tolerance: float = 1e-10) -> float:
    """The highest point between the neighbours of `grid[top]`, the best point of a grid."""
    low, high = grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]
    options = {"xatol": tolerance * high}
    found = minimize_scalar(
        lambda x: -function(x), bounds=(low, high), method="bounded", options=options
    )
    return float(max(grid[top], found.x, key=function))


def crossing(rising: Function, start: float, least: float, most: float) -> float | None:
    """Where a rising function of a positive number reaches 0, or None if not within the bounds.

    The value returned is on the side where the function is not negative, also across a jump.
    """
    low = high = min(max(start, least), most)
    if rising(low) < 0:
        while rising(high := min(3 * low, most)) < 0:
            if high == most:
                return None
            low = high
    else:
        while rising(low := max(high / 3, least)) >= 0:
            if low == least:
                return None
            high = low
    root, step = brentq(rising, low, high, xtol=1e-300, rtol=1e-13, maxiter=500), 1e-13
    while rising(root) < 0:
        root, step = min(root * (1 + step), high), 4 * step
    return float(root)
