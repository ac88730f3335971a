"""A root finder for commands that would spend longer importing SciPy's than computing."""

from collections.abc import Callable


def root_between(
    function: Callable[[float], float], low: float, high: float, tolerance: float
) -> float:
    """Where a function changes sign between two positive numbers, to a relative `tolerance`.

    Chandrupatla's method (1997): inverse quadratic interpolation where the last three points
    allow it, and bisection elsewhere.
    """
    newest, opposite = low, high
    at_newest, at_opposite = function(low), function(high)
    step = 0.5  # the share of the way from `newest` to `opposite`
    while at_newest != 0:
        point = newest + step * (opposite - newest)
        at_point = function(point)
        if (at_point > 0) != (at_newest > 0):
            newest, at_newest, opposite, at_opposite = opposite, at_opposite, newest, at_newest
        dropped, at_dropped, newest, at_newest = newest, at_newest, point, at_point
        least_step = tolerance * newest / abs(opposite - newest)
        if least_step > 0.5:
            break
        run = (newest - opposite) / (dropped - opposite)
        rise = (at_newest - at_opposite) / (at_dropped - at_opposite)
        step = 0.5
        if rise**2 < run and (1 - rise) ** 2 < 1 - run:
            reach = (dropped - newest) / (opposite - newest)
            step = at_dropped / (at_opposite - at_newest)
            step -= reach * at_opposite / (at_dropped - at_newest)
            step *= at_newest / (at_opposite - at_dropped)
        step = min(max(step, least_step), 1 - least_step)
    return newest if abs(at_newest) <= abs(at_opposite) else opposite
