"""A Chrome trace: one thread's outermost slices are requests, and their children functions."""

from collections.abc import Iterator
from math import ulp
from operator import attrgetter
from pathlib import Path

from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.notation.text import notice
from designopt.files.traces.events import events_of
from designopt.files.traces.slices import Slice, Thread, threads_of
from designopt.files.traces.source import require_few
from designopt.files.traces.trace import Step, Trace

OWN_TIME = "own time"
_HALF_A_NANOSECOND = 5e-4
# A slice that lasts for this share of its thread's trace is the program, not a request.
_WHOLE_RUN, _MOST_WRAPPERS = 0.9, 20


def read_chrome(path: Path, content: bytes, wanted: str | None, job_by: str | None) -> Trace:
    require_few(content.count(b'"ph"'))
    thread = _chosen(path, threads_of(events_of(content), job_by), wanted)
    slices, wrappers = _unwrapped(thread.slices)
    if wrappers:
        names = listed(quoted(wrapper.name) for wrapper in wrappers)
        notice(path, f"took the slices within {names} as jobs, as that spans the whole trace")
    if job_by and all(each.job is None for each in slices):
        raise ProblemError(
            f"no slice of the thread has the argument {quoted(job_by)}; "
            "give a key of their `args`, with dots if it is nested",
            "job_by",
        )
    if thread.skipped:
        notice(path, f"skipped {listed(f'{n:,} {what}' for what, n in thread.skipped.items())}")
    return _trace(path, slices, job_by)


def _trace(path: Path, slices: list[Slice], job_by: str | None) -> Trace:
    trace, origin = Trace("us"), slices[0].start
    unnamed = overhanging = 0
    for outer, inner in _outermost(slices):
        children = [child for child, _ in _outermost(inner)] if inner else []
        job = next((each.job for each in (outer, *inner) if each.job), None) if job_by else None
        trace.add(job or outer.name, outer.start - origin, _steps(outer, children))
        trace.end = outer.start - origin + outer.wall
        if job is None:
            unnamed += 1
        if children and _end(children[-1]) > _end(outer) + 1:
            overhanging += 1
    if by_wall := sum(each.cpu is None for each in slices):
        notice(path, f"{by_wall:,} slices have only wall time, which includes any waiting")
    if job_by and unnamed:
        notice(path, f"{unnamed:,} requests have no {quoted(job_by)}, and go by their slice's name")
    if overhanging:
        notice(path, f"{overhanging:,} slices outlast their parent, and count only within its time")
    return trace


def _steps(outer: Slice, children: list[Slice]) -> list[Step]:
    """They add up to the parent's time, even where a coarse clock gives the children more."""
    if not children:
        return [(OWN_TIME, outer.time)]
    total = sum(child.time for child in children)
    scale = outer.time / total if total > outer.time else 1.0
    own = round(max(outer.time - total, 0.0), 6)
    return [(OWN_TIME, own), *((child.name, child.time * scale) for child in children)]


def _end(each: Slice) -> float:
    return each.start + each.wall


def _outermost(slices: list[Slice]) -> Iterator[tuple[Slice, list[Slice]]]:
    """Each with all that start within it."""
    first, count = 0, len(slices)
    while first < count:
        end, after = _end(slices[first]), first + 1
        end -= max(_HALF_A_NANOSECOND, ulp(end))  # a sum can pass the next start by rounding
        while after < count and slices[after].start < end:
            after += 1
        yield slices[first], slices[first + 1 : after]
        first = after


def _unwrapped(slices: list[Slice]) -> tuple[list[Slice], list[Slice]]:
    """The slices within any such as `main`, and those wrappers."""
    wrappers: list[Slice] = []
    for _ in range(_MOST_WRAPPERS):
        longest = max(slices, key=attrgetter("wall"))
        if longest.wall < _WHOLE_RUN * (max(map(_end, slices)) - slices[0].start):
            break
        inner = next((inner for outer, inner in _outermost(slices) if outer is longest), [])
        if 2 * len(inner) < len(slices):
            break
        wrappers.append(longest)
        slices = [each for each in slices if each is not longest]
    return slices, wrappers


def _work(thread: Thread) -> float:
    """None counts for a thread of one slice, which gives no rate."""
    times = [outer.time for outer, _ in _outermost(_unwrapped(thread.slices)[0])]
    return sum(times) if len(times) > 1 else 0.0


def _chosen(path: Path, threads: dict[str, Thread], wanted: str | None) -> Thread:
    def label(key: str) -> str:
        return f"{quoted(threads[key].name)} ({key})" if threads[key].name else key

    keys = [key for key, thread in threads.items() if thread.slices]
    if not keys:
        raise ProblemError("has no slices; record complete (X) or begin and end (B, E) events")
    if len(keys) > 1:
        keys.sort(key=lambda key: _work(threads[key]), reverse=True)
    fitting = [k for k in keys if wanted in (None, k, k.partition(":")[2], threads[k].name)]
    if not fitting:
        choices = listed(map(label, keys))
        raise ProblemError(f"{quoted(wanted)} has no slices; choose from {choices}", "thread")
    if others := listed(map(label, fitting[1:]), most=3):
        notice(path, f"took the busiest thread, {label(fitting[0])}; --thread can pick {others}")
    elif wanted is None:
        notice(path, f"took the only thread with slices, {label(fitting[0])}")
    return threads[fitting[0]]
