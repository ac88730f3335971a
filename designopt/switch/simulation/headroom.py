"""The headroom of a design by simulation: the traffic at which its first limit is just met.

Short runs on common random numbers find that traffic roughly, and how fast each delay grows there.
Long runs then correct it by Newton's rule.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import scipy  # its parts load on first use

from designopt.core.arrays import Floats
from designopt.core.process.cores import usable_cores, using_cores
from designopt.core.process.progress import report_progress, watched_by
from designopt.core.simulation.intervals import known
from designopt.switch.headroom import Headroom, unlimited_headroom
from designopt.switch.limits import WITHIN_ROUNDING, limits_of
from designopt.switch.scenarios import Case, Growth
from designopt.switch.simulation.lane import Key
from designopt.switch.simulation.run import LANES, SwitchSimulator

PRECISION = 0.01
SHORT = 1 / 16
LEAST_TRAFFIC, MOST_TRAFFIC = 1e-3, 0.99  # as shares of what fills the processor
STEP = 0.06  # in log traffic, for slopes
NEAR = 0.85  # a limit used less than this at the rough answer does not bind
MOST_LENGTHENING = 4


def simulated_headroom(
    cases: list[Case], key: Key, jobs: int, *, is_rough: bool = False
) -> Headroom:
    """`jobs` is the length of a long run. A rough answer has short ones only, and no interval."""
    full = unlimited_headroom(cases)
    limited = [case for case in cases if limits_of(case.problem)]
    if not limited or math.isinf(full.factor):
        return full

    @cache
    def roughly(traffic: float) -> list[Floats]:
        report_progress("Finding the headroom", roughly.cache_info().currsize / 16)
        short = max(int(jobs * SHORT), min(jobs, 20_000))
        with ThreadPoolExecutor(usable_cores()) as pool:
            return list(pool.map(partial(_roughly, key, short, traffic), limited))

    def excess(traffic: float) -> float:
        return 1 - WITHIN_ROUNDING / max(1e-9, *(used.max() for used in roughly(traffic)))

    least, most = LEAST_TRAFFIC * full.factor, MOST_TRAFFIC * full.factor
    if excess(most) <= 0:
        return full
    traffic = least if excess(least) > 0 else scipy.optimize.brentq(excess, least, most, rtol=2e-3)
    found = []
    for case, used in zip(limited, roughly(traffic), strict=True):
        name = limits_of(case.problem)[used.argmax()].name
        found.append(
            (used.max(), Headroom(0.0 if traffic == least else traffic, None, name, case.name))
        )
    tightest, rough = max(found, key=lambda entry: entry[0])
    if is_rough or traffic == least or not any(case.problem.is_random() for case in limited):
        return rough
    near = []
    for case, used, less in zip(
        limited, roughly(traffic), roughly(traffic * math.exp(-STEP)), strict=True
    ):
        if used.max() >= NEAR * tightest:
            slopes = np.log(np.maximum(used, 1e-9) / np.maximum(less, 1e-9)) / STEP
            correct = partial(_corrected, case, key, np.maximum(slopes, 0.05), most)
            near.append((correct(traffic, jobs), correct))
    headroom, correct = min(near, key=lambda entry: entry[0].factor)
    if abs(math.log(headroom.factor / traffic)) > STEP / 2:
        headroom = correct(headroom.factor, jobs)
    if (width := (headroom.ci95 or 0) / headroom.factor) > PRECISION:
        longer = min(1.2 * (width / PRECISION) ** 2, MOST_LENGTHENING)
        headroom = correct(headroom.factor, int(jobs * longer))
    return headroom


def _roughly(key: Key, jobs: int, traffic: float, case: Case) -> Floats:
    with using_cores(1):  # the cases run side by side
        return _used(case.grown(Growth.TRAFFIC, traffic), key, jobs, 1)[0]


def _corrected(
    case: Case, key: Key, slopes: Floats, most: float, traffic: float, jobs: int
) -> Headroom:
    used, widths = _used(case.grown(Growth.TRAFFIC, traffic), key, jobs, LANES)
    steps = np.clip(-np.log(np.maximum(used, 1e-9)) / slopes, -0.25, 0.25)
    first = steps.argmin()
    traffic = min(traffic * math.exp(steps[first]), most)
    ci95 = known(traffic * widths[first] / slopes[first])
    return Headroom(traffic, ci95, limits_of(case.problem)[first].name, case.name)


def _used(case: Case, key: Key, jobs: int, replays: int) -> tuple[Floats, Floats]:
    """Each delay over its limit, and its half-width over the delay."""
    simulator = SwitchSimulator(case.problem, key, fewest_replays=replays, stays=case.is_variant)
    with watched_by(None):
        simulator.extend(jobs)
    measured, limits = simulator.measurement(), limits_of(case.problem)
    at = [limit.delay for limit in limits], [limit.position for limit in limits]
    delays = np.nan_to_num(measured.delays[at])
    bounds = [limit.bound for limit in limits]
    return delays / bounds, measured.ci95[at] / np.maximum(delays, 1e-300)
