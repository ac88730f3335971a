"""How often the switch simulator's intervals hold the truth, and how often "met" is false."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy import stats
from scipy.optimize import brentq

import designopt
from designopt.core.arrays import Floats
from designopt.core.simulation.intervals import known
from designopt.core.simulation.verdicts import Verdict
from designopt.switch.limits import PERCENTILE, SOJOURN, limits_of
from designopt.switch.problem import cases_of
from designopt.switch.scenarios import Growth
from designopt.switch.simulation.headroom import simulated_headroom
from designopt.switch.simulation.run import SwitchSimulator
from experiments.common import publish, table

SEEDS = range(1_000, 1_100)
Job = dict[str, Any]
Tail = Callable[[Any], Any]  # the chance of more than a time


class Queue(NamedTuple):
    """Jobs whose first function is judged, and the truth about its sojourn."""

    jobs: list[Job]
    mean: float
    tail: Tail

    def problem(self, **limits: float) -> designopt.Problem:
        first, *others = self.jobs
        functions = [first["functions"][0] | limits, *first["functions"][1:]]
        jobs = [first | {"functions": functions}, *others]
        return designopt.load({"jobs": jobs, "scheduler": {"discipline": "fcfs"}})

    def percentile(self, share: float) -> float:
        return brentq(lambda time: self.tail(time) - (1 - share / 100), 1e-9, 1e5 * self.mean)


def job(arrivals: Job, priority: int = 1, **function: Any) -> Job:
    return arrivals | {"functions": [{"priority": priority} | function]}


def mm1(rate: float, mean: float = 1.0) -> Queue:
    decay = 1 / mean - rate
    return Queue([job({"rate": rate}, mean=mean, scv=1)], 1 / decay, stats.expon(0, 1 / decay).sf)


def dm1(period: float, *less_urgent: Job) -> Queue:
    decay = brentq(lambda rate: 1 - math.exp(-period * rate) - rate, 1e-3, 1)
    jobs = [job({"period": period}, mean=1, scv=1), *less_urgent]
    return Queue(jobs, 1 / decay, stats.expon(0, 1 / decay).sf)


def mg1(jobs: list[Job], tail: Tail, mean: float, square: float, step: float = 0.002) -> Queue:
    """Pollaczek and Khinchine's transform, inverted on a grid, for the service time's `tail`."""
    rate, times = jobs[0]["rate"], step * np.arange(1 << 21)
    damping = np.exp(-20 * times / times[-1])  # so that nothing wraps round
    service = -np.diff(tail(times + step / 2), prepend=1)
    residual = step * tail(times) / mean
    residual[0] /= 2
    served, waited = np.fft.rfft([service * damping, residual * damping])
    chances = np.fft.irfft(served * (1 - rate * mean) / (1 - rate * mean * waited)) / damping
    half = len(times) // 2
    beyond = 1 - chances[:half].cumsum()
    sojourn = mean + rate * square / (2 * (1 - rate * mean))
    return Queue(jobs, sojourn, lambda time: np.interp(time, times[:half] + step / 2, beyond))


def of_law(law: Any, service: dict[str, Any]) -> Queue:
    """M/G/1 at a load of 0.5."""
    jobs = [job({"rate": 0.5 / law.mean()}, service=service)]
    return mg1(jobs, law.sf, law.mean(), law.moment(2))


def outlier(chance: float, long: float, *, is_branch: bool) -> Queue:
    """A time of 1, or now and then a long one."""
    jobs = [job({"rate": 0.4}, mean=1)]
    if is_branch:
        jobs[0]["functions"].append({"mean": long - 1, "priority": 1, "probability": chance})
    else:
        values = [1.0] * (round(1 / chance) - 1) + [long]
        jobs = [job({"rate": 0.4}, service={"law": "empirical", "values": values})]

    def tail(times: Floats) -> Floats:
        return (1 - chance) * np.heaviside(1 - times, 0.5) + chance * np.heaviside(
            long - times, 0.5
        )

    return mg1(jobs, tail, 1 + chance * (long - 1), 1 + chance * (long**2 - 1), step=1 / 256)


def stalled(chance: float, stall: float, traffic: float = 1.0, *, is_timer: bool = False) -> Queue:
    """Packets behind a write that cannot be preempted, and that seldom stalls.

    They wait as in M/M/1, and for the rest of any write that began their busy period. That is exact
    for Poisson writes, and within 0.1% for a timer.
    """
    rate, mean, writes = 10 * traffic, 0.03, 0.001 * traffic
    chances, means = np.array([1 - chance, chance]), np.array([0.05, stall])
    service = {"law": "hyperexponential", "probs": list(chances), "means": list(means)}
    arrivals = {"period": 1 / writes} if is_timer else {"rate": writes}
    jobs = [
        job({"rate": rate}, mean=mean, scv=1),
        job(arrivals, 2, service=service, preemptible=False),
    ]
    blocked, alone = writes * chances * means / (1 - rate * mean), 1 / (1 / mean - rate)

    def tail(time: float) -> float:
        behind = (means * np.exp(-time / means) - alone * math.exp(-time / alone)) / (means - alone)
        return (1 - blocked.sum()) * math.exp(-time / alone) + blocked @ behind

    return Queue(jobs, alone + blocked @ means, tail)


def drifting(period: float, scale: float = 1.0) -> Queue:
    """Audio under video, at a phase that is uniform: it waits for a frame, or one preempts it."""
    frame, points = 16.666667, (np.arange(1000) + 0.5) / 1000
    audio, video = (scale * stats.gamma((m / 0.1) ** 2, 0, 0.01 / m).ppf(points) for m in (2, 4))
    jobs = [
        job({"period": period, "offset": 8}, 2, mean=2 * scale, sd=0.1 * scale),
        job({"period": frame, "offset": 0}, mean=4 * scale, sd=0.1 * scale),
    ]

    def tail(time: float) -> float:
        both = audio + video[:, None]
        delayed = (np.maximum(both - time, 0) + audio * (both > time)) / frame
        return np.where(audio > time, 1, delayed).mean()

    return Queue(jobs, 2 * scale + (16.01 / 2 + 2 * 4) * scale**2 / frame, tail)


def queues() -> dict[str, tuple[Queue, float, int]]:
    """Each with the percentile of its deadline, and the length of a run."""
    lognormal = stats.lognorm(math.sqrt(math.log(21)), 0, 21**-0.5)
    lomax = {"law": "lomax", "shape": 2.5, "scale": 1.5}
    gamma = {"law": "gamma", "shape": 0.01, "mean": 1}
    return {
        "M/M/1, load 0.5": (mm1(0.5), 99, 30_000),
        "M/M/1, load 0.95, far too short": (mm1(0.95), 99, 20_000),
        "M/M/1, load 0.95": (mm1(0.95), 99, 1_000_000),
        "D/M/1, load 0.8": (dm1(1.25), 99, 100_000),
        "Lognormal, scv 20": (
            of_law(lognormal, {"law": "lognormal", "mean": 1, "scv": 20}),
            99,
            300_000,
        ),
        "Lomax, shape 2.5": (of_law(stats.lomax(2.5, 0, 1.5), lomax), 99.9, 300_000),
        "Gamma, scv 100": (of_law(stats.gamma(0.01, 0, 100), gamma), 99, 300_000),
        "Samples, one of 20,000 an outlier": (outlier(5e-5, 300, is_branch=False), 99, 100_000),
        "A rare branch, seen once": (outlier(1e-5, 2_000, is_branch=True), 99, 100_000),
        "A rare branch, seen 15 times": (outlier(1.5e-4, 200, is_branch=True), 99, 100_000),
        "A timer's stall, seen 0.1 times": (stalled(1e-3, 1_500, is_timer=True), 99.9, 1_000_000),
        "A stall, seen 30 times": (stalled(0.3, 7), 99.9, 1_000_000),
        "Timers that drift slowly": (drifting(16.66667), 80, 200_000),
        "The same, with tasks 1/500 as long": (drifting(16.66667, 0.002), 99.95, 200_000),
        "Timers that drift quickly": (drifting(23.456789), 80, 200_000),
        "Timers that drift, load 0.9": (
            dm1(1 / 0.9, job({"period": 7.654321}, 2, mean=0.01)),
            99,
            300_000,
        ),
    }


def figures(queue: Queue, share: float, jobs: int, seeds: range) -> Floats:
    """The errors, the half-widths and the verdicts of "met", each by figure and seed.

    Both limits are just broken: the mean is 2% too long, and 20% too many tasks are late.
    """
    late = 1.2 * (1 - share / 100)
    limits = {"limit": queue.mean / 1.02, "deadline": queue.percentile(100 * (1 - late))}
    problem = queue.problem(percentile=share, **limits)
    values, widths, met = np.transpose(
        [_measured(problem, jobs, each) for each in seeds], (1, 2, 0)
    )
    truth = np.array([[queue.mean], [queue.percentile(share)], [late]])
    return np.array([values / truth - 1, widths / truth, met])


def _measured(problem: designopt.Problem, jobs: int, seed: int) -> Floats:
    run = SwitchSimulator(problem, (seed,))
    run.extend(jobs)
    measured, rows, (on_mean, deadline) = (
        run.measurement(),
        [SOJOURN, PERCENTILE],
        limits_of(problem),
    )
    values = np.append(measured.delays[rows, 0], measured.late[0])
    widths = np.append(measured.ci95[rows, 0], measured.late_ci95[0])
    by_mean = on_mean.entry(values[0], known(widths[0]))["verdict"]
    by_late = deadline.entry(values[1], None, late=values[2], late_ci95=known(widths[2]))["verdict"]
    return np.array([values, widths, [by_mean == Verdict.MET, False, by_late == Verdict.MET]])


class Room(NamedTuple):
    at: Callable[[float], Queue]  # the queue at a factor
    limits: dict[str, float]
    growth: Growth
    jobs: int
    between: tuple[float, float]

    def truth(self) -> float:
        def excess(factor: float) -> float:
            if "limit" in self.limits:
                return self.at(factor).mean - self.limits["limit"]
            return (
                self.at(factor).tail(self.limits["deadline"]) - 1 + self.limits["percentile"] / 100
            )

        return brentq(excess, *self.between)

    def measured(self, seed: int) -> tuple[float, float]:
        cases = cases_of(self.at(1).problem(**self.limits))
        found = simulated_headroom(cases, (seed,), self.jobs, growth=self.growth)
        return found.factor, math.nan if found.ci95 is None else found.ci95


def rooms() -> dict[str, Room]:
    def busier(limits: dict[str, float], jobs: int) -> Room:
        return Room(lambda by: mm1(0.5 * by), limits, Growth.TRAFFIC, jobs, (0.1, 1.99))

    def slower(limits: dict[str, float], jobs: int) -> Room:
        return Room(lambda by: mm1(0.5, by), limits, Growth.WORK, jobs, (0.1, 1.99))

    def stalls(chance: float, stall: float, jobs: int) -> Room:
        limits = {"deadline": 1, "percentile": 99.9}
        return Room(lambda by: stalled(chance, stall, by), limits, Growth.TRAFFIC, jobs, (0.01, 3))

    easy, hard = {"deadline": 10, "percentile": 95}, {"deadline": 92.103, "percentile": 99}
    audio = {"deadline": 3, "percentile": 90}
    return {
        "Headroom, M/M/1, at load 0.7": busier(easy, 100_000),
        "Headroom, M/M/1, at load 0.95": busier(hard, 1_000_000),
        "Headroom, a mean, at load 0.95": busier({"limit": 20}, 100_000),
        "Headroom, a stall in 10,000 packets": stalls(0.99, 3, 200_000),
        "Headroom, a stall in 20 million": stalls(5e-4, 4_000, 30_000),
        "Least speed, M/M/1, at load 0.63": slower(easy, 100_000),
        "Least speed, M/M/1, at load 0.91": slower(hard, 100_000),
        "Least speed, timers that drift": Room(
            lambda by: drifting(16.66667, by), audio, Growth.WORK, 30_000, (0.1, 1)
        ),
    }


def summary(errors: Floats, widths: Floats) -> list[object]:
    given = ~np.isnan(widths)
    held = np.sum(np.abs(errors) <= widths)
    width = f"±{np.median(widths[given]):.1%}" if given.any() else ""
    return [held, given.sum() - held, (~given).sum(), width]


def main() -> None:
    counts, side_by_side = ["Held", "Missed", "No interval", "Median width"], Parallel(n_jobs=-1)
    rows, room_rows = [], []
    for name, (queue, share, jobs) in queues().items():
        errors, widths, met = figures(queue, share, jobs, SEEDS)
        false_met = [int(met[0].sum()), "", int(met[2].sum())]
        for at, figure in enumerate(["mean", f"{share:g}th percentile", "late share"]):
            case = ["", ""] if at else [name, f"{jobs:,}"]
            rows.append([*case, figure, *summary(errors[at], widths[at]), false_met[at]])
    for name, room in rooms().items():
        factors, widths = np.transpose(side_by_side(map(delayed(room.measured), SEEDS)))
        truth = room.truth()
        found = summary(factors / truth - 1, widths / truth)
        room_rows.append([name, f"{room.jobs:,}", f"{truth:.4g}", *found])
    publish(
        __file__,
        "Coverage of the switch simulator's intervals",
        f"Each case is run on {len(SEEDS)} seeds. A 95% interval should miss the truth on about 5 "
        "or fewer. The truth comes from closed forms, or from the Pollaczek-Khinchine transform on "
        "a grid. Widths are shares of the true value.",
        "## Means, percentiles and late shares",
        "Every case has two limits that are just broken: its mean is 2% too long, and 20% too many "
        'of its tasks are late. The last column counts the runs that called one "met". So near a '
        "limit, an exact 95% interval would do that on up to 2.5 seeds in 100.",
        table(["Case", "Jobs", "Figure", *counts, 'False "met"'], rows),
        "## Headroom and least speed",
        "The factor is on the traffic, or on the work, and the least speed is 1 over the latter. "
        "The load is that at the true factor. A run with no interval is reported as unsettled.",
        table(["Case", "Jobs", "True factor", *counts], room_rows),
    )


if __name__ == "__main__":
    main()
