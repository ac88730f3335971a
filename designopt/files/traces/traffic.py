"""Whether arrivals come from a timer, could be Poisson, or must be replayed."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtrc

from designopt.core.arrays import Floats

_FEWEST_TICKS, _FEWEST_ARRIVALS, _FEWEST_WINDOWS = 6, 20, 8
# Clearly not Poisson: too unlikely to be chance, and far enough from 1 to matter.
_SIGNIFICANCE, _BURSTY, _EVEN = 1e-4, 1.5, 0.6


class Timer(NamedTuple):
    period: float
    offset: float


class Dispersion(NamedTuple):
    """The variance of the counts in equal windows over their mean. For Poisson arrivals it is 1."""

    ratio: float
    windows: int


def timer_of(times: Floats, span: float) -> Timer | None:
    """The timer that ticks at these times throughout the span, if one does.

    A tick that waits for the processor is late, but the ticks keep to a grid. A loop that sleeps
    drifts off any grid, but its gaps are alike.
    """
    count = len(times)
    if count < _FEWEST_TICKS:
        return None
    ticks = np.arange(count)
    period = float(np.polyfit(ticks, times, 1)[0])
    if times[0] == times[-1] or abs(count * period - span) > max(1.5 * period, 0.01 * span):
        return None
    phases = times - period * ticks
    # Poisson arrivals stray from their best grid by about √(count/15) periods.
    allowed = min(0.08 * np.sqrt(count), 0.5) * period
    keeps_grid = np.quantile(np.abs(phases - np.median(phases)), 0.9) < allowed
    keeps_gaps = np.quantile(np.abs(np.diff(times) - period), 0.9) < 0.1 * period
    if not (keeps_grid or keeps_gaps):
        return None
    first = np.quantile(phases, 0.1) if keeps_grid else times[0]
    return Timer(period, max(round(first / period, 4), 0.0) * period)


def departure_from_poisson(times: Floats, span: float) -> Dispersion | None:
    """The time scale at which the arrivals are least like Poisson ones, if they clearly are not.

    The windows hold 1, 4, 16, ... arrivals on average, since slow swings of the rate hardly show
    in the gaps. For Poisson arrivals, (windows − 1) × ratio is χ² with windows − 1 degrees.
    """
    if len(times) < _FEWEST_ARRIVALS:
        return None
    scales, windows = [], len(times)
    while windows >= _FEWEST_WINDOWS:
        counts, _ = np.histogram(times / span, windows, (0.0, 1.0))
        scales.append(Dispersion(float(counts.var(ddof=1) / counts.mean()), windows))
        windows //= 4
    bursty = [
        Dispersion(ratio, windows)
        for ratio, windows in scales
        if ratio > _BURSTY and chdtrc(windows - 1, (windows - 1) * ratio) < _SIGNIFICANCE
    ]
    if bursty:
        return max(bursty)
    # A busy processor spaces out the starts of any requests, so evenness counts only if it lasts.
    ratio, windows = next((each for each in reversed(scales) if each.windows >= 64), scales[0])
    if ratio < _EVEN and chdtr(windows - 1, (windows - 1) * ratio) < _SIGNIFICANCE:
        return Dispersion(ratio, windows)
    return None
