"""The model as a stand-in for the simulator: right at one design, and roughly right near it."""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.search.objective import Aim
from designopt.switch.design import Design
from designopt.switch.limits import PERCENTILE, SOJOURN, Limit
from designopt.switch.model.delays import tuned_delays
from designopt.switch.model.tuned.layout import switch_of


class Calibration(NamedTuple):
    """True delays over the model's means."""

    limits: Floats  # for each limit of an aim, case by case
    sojourns: Floats | None = None  # for each function in the aim's first case

    def on_means(self, aim: Aim) -> Aim:
        """The aim with each limit turned into one on the model's mean, or left to the bound."""
        factors = iter(self.limits.tolist())
        limits: list[list[Limit]] = [[] for _ in aim.limits]
        for case, own in enumerate(aim.limits):
            for each, factor in zip(own, factors, strict=False):
                if not aim.is_bounded(case, each):
                    limits[case].append(
                        each._replace(delay=_mean_of(each), bound=each.bound / factor)
                    )
        return aim._replace(limits=limits)

    def towards(self, other: "Calibration", step: float) -> "Calibration":
        return other._replace(limits=self.limits ** (1 - step) * other.limits**step)


def first_guess(aim: Aim) -> Calibration:
    """As if every delay were exponential, which overstates most tails."""
    shares = ((limit.percentile or 100) / 100 for own in aim.limits for limit in own)
    return Calibration(np.array([max(-math.log1p(-p), 1.0) if p < 1 else 1.0 for p in shares]))


def calibrated(aim: Aim, design: Design, used: Floats, sojourns: Floats) -> Calibration:
    """From the share of each limit that a design uses, and its sojourns."""
    delays = [tuned_delays(switch_of(case), design) for case in aim.cases]
    modelled = [
        means[_mean_of(limit), limit.position] / limit.bound
        for means, own in zip(delays, aim.limits, strict=True)
        for limit in own
    ]
    return Calibration(
        _ratios(used, np.array(modelled), first_guess(aim).limits),
        _ratios(sojourns, delays[0][SOJOURN], np.ones(len(sojourns))),
    )


def _ratios(measured: Floats, modelled: Floats, otherwise: Floats) -> Floats:
    is_known = (measured > 0) & (modelled > 0) & np.isfinite(modelled)
    return np.divide(measured, modelled, out=otherwise, where=is_known)


def _mean_of(limit: Limit) -> int:
    return SOJOURN if limit.delay == PERCENTILE else limit.delay
