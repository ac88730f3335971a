"""The headroom of a design by simulation: the factor at which its first limit is just met.

Short runs on common random numbers find that factor roughly, and how fast each delay grows there.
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
from designopt.switch.limits import WITHIN_ROUNDING, Limit, limits_of
from designopt.switch.scenarios import Case, Growth
from designopt.switch.simulation.lane import Key
from designopt.switch.simulation.run import LANES, SwitchSimulator

PRECISION = 0.01
SHORT = 1 / 16
LEAST_TRAFFIC, MOST_TRAFFIC = 1e-3, 0.99  # as shares of what fills the processor
STEP = 0.06  # in log factor, for slopes
NEAR = 0.85  # a limit used less than this at the rough answer does not bind
MOST_LENGTHENING = 4


def simulated_headroom(
    cases: list[Case],
    key: Key,
    jobs: int,
    *,
    growth: Growth = Growth.TRAFFIC,
    is_rough: bool = False,
) -> Headroom:
    """`jobs` is the length of a long run. A rough answer has short ones only, and no interval."""
    full = unlimited_headroom(cases, growth)
    limited = [case for case in cases if _soft_limits(case)]
    if not limited or math.isinf(full.factor):
        return full
    is_random = any(case.problem.is_random() for case in limited)

    @cache
    def roughly(factor: float) -> list[Floats]:
        report_progress("Finding the headroom", roughly.cache_info().currsize / 16)
        short = max(int(jobs * SHORT), min(jobs, 20_000)) if is_random else jobs
        with ThreadPoolExecutor(usable_cores()) as pool:
            return list(pool.map(partial(_roughly, growth, key, short, factor), limited))

    def excess(factor: float) -> float:
        return 1 - WITHIN_ROUNDING / max(1e-9, *(used.max() for used in roughly(factor)))

    least = LEAST_TRAFFIC * full.factor * (1e-6 if growth is Growth.WORK else 1)
    most, rtol = (MOST_TRAFFIC, 2e-3) if is_random else (1 - 1e-5, 1e-5)
    most *= full.factor
    if excess(most) <= 0:
        return full
    factor = least if excess(least) > 0 else scipy.optimize.brentq(excess, least, most, rtol=rtol)
    found = []
    for case, used in zip(limited, roughly(factor), strict=True):
        name = _soft_limits(case)[used.argmax()].name
        found.append(
            (used.max(), Headroom(0.0 if factor == least else factor, None, name, case.name))
        )
    tightest, rough = max(found, key=lambda entry: entry[0])
    if is_rough or factor == least or not is_random:
        return rough
    near = []
    for case, used, less in zip(
        limited, roughly(factor), roughly(factor * math.exp(-STEP)), strict=True
    ):
        if used.max() >= NEAR * tightest:
            slopes = np.log(np.maximum(used, 1e-9) / np.maximum(less, 1e-9)) / STEP
            correct = partial(_corrected, growth, case, key, np.maximum(slopes, 0.05), most)
            near.append((correct(factor, jobs), correct))
    headroom, correct = min(near, key=lambda entry: entry[0].factor)
    if abs(math.log(headroom.factor / factor)) > STEP / 2:
        headroom = correct(headroom.factor, jobs)
    if (width := (headroom.ci95 or 0) / headroom.factor) > PRECISION:
        longer = min(1.2 * (width / PRECISION) ** 2, MOST_LENGTHENING)
        headroom = correct(headroom.factor, int(jobs * longer))
    return headroom


def _soft_limits(case: Case) -> list[Limit]:
    return [limit for limit in limits_of(case.problem) if not limit.is_hard]


def _roughly(growth: Growth, key: Key, jobs: int, factor: float, case: Case) -> Floats:
    with using_cores(1):  # the cases run side by side
        return _used(case.grown(growth, factor), key, jobs, 1)[0]


def _corrected(
    growth: Growth, case: Case, key: Key, slopes: Floats, most: float, factor: float, jobs: int
) -> Headroom:
    used, widths = _used(case.grown(growth, factor), key, jobs, LANES)
    steps = np.clip(-np.log(np.maximum(used, 1e-9)) / slopes, -0.25, 0.25)
    first = steps.argmin()
    factor = min(factor * math.exp(steps[first]), most)
    ci95 = known(factor * widths[first] / slopes[first])
    return Headroom(factor, ci95, _soft_limits(case)[first].name, case.name)


def _used(case: Case, key: Key, jobs: int, replays: int) -> tuple[Floats, Floats]:
    """Each delay over its limit, and its half-width over the delay."""
    simulator = SwitchSimulator(case.problem, key, fewest_replays=replays, stays=case.is_variant)
    with watched_by(None):
        simulator.extend(jobs)
    measured, limits = simulator.measurement(), _soft_limits(case)
    at = [limit.delay for limit in limits], [limit.position for limit in limits]
    delays = np.nan_to_num(measured.delays[at])
    bounds = [limit.bound for limit in limits]
    return delays / bounds, measured.ci95[at] / np.maximum(delays, 1e-300)
