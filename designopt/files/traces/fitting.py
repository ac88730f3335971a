"""From a trace to trees of functions, timers and replays that put the same load on a processor."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtrc

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.notices import assume, notice
from designopt.files.traces.trace import Requests, Trace, new_name
from designopt.switch.load import Load
from designopt.switch.problem import MAX_FUNCTIONS

FEW_SAMPLES = 30
_MOST_JOBS, _LONGEST_PATH = 200, 200
_LOAD_TOLERANCE = 0.01
_FEWEST_TICKS, _FEWEST_ARRIVALS, _FEWEST_WINDOWS = 6, 20, 8
# Clearly not Poisson: too unlikely to be chance, and far enough from 1 to matter.
_UNLIKELY, _BURSTY, _EVEN = 1e-4, 1.5, 0.6
_Path = tuple[tuple[str, ...], Floats]  # its functions, and a row of their times for each request


class Timer(NamedTuple):
    period: float
    offset: float


class FunctionTimes(NamedTuple):
    """A function at one place in the tree."""

    name: str
    after: str | None
    probability: float
    samples: Floats
    pooled: tuple[str, ...] = ()  # the first functions of the paths that it stands for


class FittedJob(NamedTuple):
    name: str
    functions: list[FunctionTimes]
    times: Floats  # of its arrivals, from the first in the trace
    work: float  # of all its requests
    timer: Timer | None
    replay: str  # why its arrivals are replayed, if they are


class Fit(NamedTuple):
    jobs: list[FittedJob]
    span: float
    unit: str

    @property
    def load(self) -> float:
        return sum(job.work for job in self.jobs) / self.span


def fit(path: Path, trace: Trace, min_share: float) -> Fit:
    arrivals = np.concatenate([requests.arrivals for requests in trace.jobs.values()])
    first = float(arrivals.min())
    if first == arrivals.max():
        raise ProblemError("all its requests start at one time, so they have no rate; record more")
    span = max(_replayed_span(arrivals), trace.end - first)
    if len(arrivals) > _FEWEST_ARRIVALS and (idle := np.diff(np.sort(arrivals)).max() / span) > 0.5:
        assume(path, f"nothing arrives during {idle:.1%} of the time, which lowers the load")
    groups, taken, jobs = _few_jobs(path, trace.jobs), set[str](), []
    for (name, requests), tree in zip(groups, _trees(path, groups, min_share), strict=True):
        times = np.sort(requests.arrivals) - first
        timer = timer_of(times, span)
        replay = "" if timer else _reason_to_replay(times, span, trace.unit)
        jobs.append(FittedJob(new_name(name, taken), tree, times, requests.work(), timer, replay))
    fitted = Fit(_spanning(jobs, span), span, trace.unit)
    _require_stable(fitted)
    if trace.repeats:
        notice(path, f"{trace.repeats:,} repeats in a row were added to the run before them")
    _notice_jobs(path, fitted.jobs)
    return fitted


def _replayed_span(times: Floats) -> float:
    """A recording runs on for a mean gap after its last arrival."""
    return float(np.ptp(times)) * len(times) / (len(times) - 1)


def _few_jobs(path: Path, jobs: dict[str, Requests]) -> list[tuple[str, Requests]]:
    """The heaviest first."""
    groups = sorted(jobs.items(), key=lambda item: -item[1].work())
    if len(groups) <= _MOST_JOBS:
        return groups
    others = Requests()
    for _, requests in groups[_MOST_JOBS:]:
        others.absorb(requests)
    notice(path, f"pooled the {len(groups) - _MOST_JOBS:,} lightest jobs as 'other'; try --job-by")
    return [*groups[:_MOST_JOBS], ("other", others)]


def _trees(
    path: Path, groups: list[tuple[str, Requests]], min_share: float
) -> list[list[FunctionTimes]]:
    share, longest = min_share, _LONGEST_PATH
    while True:
        trees = [tree_of(requests, share, longest) for _, requests in groups]
        if sum(map(len, trees)) <= MAX_FUNCTIONS:
            break
        share, longest = max(2 * share, 0.01), max(longest // 2, 1)
    if share > min_share:
        notice(
            path,
            f"to keep within {MAX_FUNCTIONS:,} functions, pooled the paths below a share of "
            f"{share:g}, and what follows the first {longest} functions of any",
        )
    return trees


def _spanning(jobs: list[FittedJob], span: float) -> list[FittedJob]:
    """Recordings repeat when they end, so those of a part of the trace would raise the load."""
    replayed = [job.times for job in jobs if job.replay]
    if not replayed or _replayed_span(np.concatenate(replayed)) > (1 - _LOAD_TOLERANCE) * span:
        return jobs
    slack, reason = _LOAD_TOLERANCE * span / 2, "they mark an end of the trace, to keep its load"
    last = max(job.times[-1] for job in jobs)
    # The fewest jobs that reach both ends, and a timer only if no other does.
    for distances in ([job.times[0] for job in jobs], [last - job.times[-1] for job in jobs]):
        near = [at for at, distance in enumerate(distances) if distance <= slack]
        at = min(near, key=lambda at: (not jobs[at].replay, bool(jobs[at].timer), jobs[at].work))
        jobs[at] = jobs[at]._replace(timer=None, replay=jobs[at].replay or reason)
    return jobs


def _require_stable(fitted: Fit) -> None:
    if fitted.load == 0:
        raise ProblemError("all its functions take no time; record it with a finer clock")
    load = Load({job.name: job.work / fitted.span for job in fitted.jobs})
    if not load.is_stable:
        raise ProblemError(
            f"{load.complaint()}; check the units, leave out waiting, "
            "or pick one processor's work with --thread"
        )


def _notice_jobs(path: Path, jobs: list[FittedJob]) -> None:
    functions = {f"{job.name}.{each.name}": each for job in jobs for each in job.functions}
    if replayed := [quoted(job.name) for job in jobs if job.replay]:
        notice(path, f"arrivals are not Poisson, so those of {listed(replayed)} are replayed")
    if pooled := [quoted(name) for name, each in functions.items() if each.pooled]:
        notice(path, f"pooled rare or very long paths as {listed(pooled)}, keeping their load")
    counts = {name: len(each.samples) for name, each in functions.items()}
    if few := [f"{quoted(name)} ({n})" for name, n in counts.items() if n < FEW_SAMPLES]:
        notice(path, f"means that rest on under {FEW_SAMPLES} samples: {listed(few)}")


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


def _reason_to_replay(times: Floats, span: float, unit: str) -> str:
    """The time scale at which the arrivals are least like Poisson ones, if they clearly are not.

    The windows hold 1, 4, 16, ... arrivals on average, since slow swings of the rate hardly show
    in the gaps. For Poisson arrivals the counts' variance over their mean is 1, and that ratio
    times (windows − 1) is χ² with windows − 1 degrees.
    """
    if len(times) < _FEWEST_ARRIVALS:
        return ""
    scales, windows = [], len(times)
    while windows >= _FEWEST_WINDOWS:
        counts, _ = np.histogram(times / span, windows, (0.0, 1.0))
        scales.append((float(counts.var(ddof=1) / counts.mean()), windows))
        windows //= 4
    bursty = [(r, n) for r, n in scales if r > _BURSTY and chdtrc(n - 1, (n - 1) * r) < _UNLIKELY]
    # A busy processor spaces out the starts of any requests, so evenness counts only if it lasts.
    lasting = next((each for each in reversed(scales) if each[1] >= 64), scales[0])
    ratio, windows = max(bursty, default=lasting)
    if not (bursty or (ratio < _EVEN and chdtr(windows - 1, (windows - 1) * ratio) < _UNLIKELY)):
        return ""
    window = f"{span / windows:.3g} {unit}".strip()
    return f"counts per {window} have {ratio:.3g} times the variance of Poisson arrivals"


def tree_of(requests: Requests, min_share: float, longest: int) -> list[FunctionTimes]:
    """Each function before its successors, the likeliest first.

    Where paths part, those rarer than `min_share` become one function that takes all their
    remaining time. So does whatever follows the first `longest` functions of a path.
    """
    paths = [(path, np.reshape(times, (-1, len(path)))) for path, times in requests.paths.items()]
    fewest, taken = min_share * _count(paths), set[str]()

    def successors(paths: list[_Path], depth: int, after: str | None) -> Iterator[FunctionTimes]:
        branches: dict[str, list[_Path]] = defaultdict(list)
        for path, times in paths:
            if len(path) > depth:
                branches[path[depth]].append((path, times))
        rare, total = [], _count(paths)
        for function, branch in sorted(branches.items(), key=lambda item: -_count(item[1])):
            if _count(branch) < fewest or depth >= longest:
                rare.append(function)
                continue
            name = new_name(function, taken)
            samples = np.concatenate([times[:, depth] for _, times in branch])
            yield FunctionTimes(name, after, len(samples) / total, samples)
            yield from successors(branch, depth + 1, name)
        if rare:
            rest = [times[:, depth:].sum(axis=1) for first in rare for _, times in branches[first]]
            samples = np.concatenate(rest)
            yield FunctionTimes(
                new_name("other", taken), after, len(samples) / total, samples, (*rare,)
            )

    tree = list(successors(paths, 0, None))
    if tree[0].probability == 1:
        return tree
    # A job has one first function.
    root = FunctionTimes(new_name("start", taken), None, 1.0, np.zeros(_count(paths)))
    return [root, *(each._replace(after=each.after or root.name) for each in tree)]


def _count(paths: list[_Path]) -> int:
    return sum(len(times) for _, times in paths)
