"""A log: one row for each run of a function."""

from itertools import compress, groupby
from pathlib import Path

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.notation.text import notice
from designopt.files.traces.columns import LENGTHS, Columns, read_columns
from designopt.files.traces.times import read_times
from designopt.files.traces.trace import Trace

_ROUNDING = 1e-14  # of a difference of times, relative to the largest
_OVERLAP = 0.05  # the share of all time, above what a log's last digit would explain


def read_log(
    path: Path, content: bytes, thread: str | None, job_by: str | None, encoding: str | None
) -> Trace:
    columns = read_columns(path, content, encoding, job_by)
    if thread is not None:
        columns = _of_thread(columns, thread)
    elif len(threads := set(columns.cells.get("thread", ()))) > 1:
        notice(path, f"took its {len(threads):,} threads to share a processor; --thread picks one")
    length = next(role for role in LENGTHS if role in columns.cells)
    roles = [role for role in (length, "start", "arrival") if role in columns.cells]
    if "arrival" in roles:
        _fill_arrivals(columns)
    else:
        notice(path, "has no `arrival` column, so each request arrives when it first runs")
    times, unit = read_times(path, columns, roles)
    starts, lengths = times["start"], _lengths(times, length, columns.lines)
    if length != "cpu":
        notice(path, "has no `cpu time` column, and wall time includes any waiting")
    _notice_overlap(path, starts, lengths)

    trace = Trace(unit, end=float(np.max(starts + lengths)))
    requests, jobs = _requests(path, columns)
    functions = columns.cells.get("function") or jobs
    arrivals, spent = times.get("arrival", starts).tolist(), lengths.tolist()
    for _, group in groupby(
        np.lexsort((starts, np.array(requests))).tolist(), requests.__getitem__
    ):
        rows = list(group)
        steps = [(functions[row], spent[row]) for row in rows]
        trace.add(jobs[rows[0]] or functions[rows[0]], min(arrivals[row] for row in rows), steps)
    return trace


def _of_thread(columns: Columns, thread: str) -> Columns:
    names = columns.cells.get("thread", [])
    if thread not in names:
        choices = listed(map(quoted, dict.fromkeys(names)))
        mend = f"choose from {choices}" if choices else "add a `thread` column"
        raise ProblemError(f"{quoted(thread)} has no rows; {mend}", "thread")
    kept = [name == thread for name in names]
    cells = {role: list(compress(column, kept)) for role, column in columns.cells.items()}
    return columns._replace(cells=cells, lines=list(compress(columns.lines, kept)))


def _fill_arrivals(columns: Columns) -> None:
    """One row of a request is enough to give its arrival."""
    arrivals = columns.cells["arrival"]
    if "" in arrivals and columns.units["arrival"] != columns.units["start"]:
        line = columns.lines[arrivals.index("")]
        raise ProblemError("has no arrival; give every row its request's", f"line {line}")
    arrivals[:] = [
        own or start for own, start in zip(arrivals, columns.cells["start"], strict=True)
    ]


def _lengths(times: dict[str, Floats], role: str, lines: list[int]) -> Floats:
    lengths = times[role]
    if role == "end":
        lengths = lengths - times["start"]
        lengths[np.abs(lengths) <= _ROUNDING * np.abs(times["end"]).max()] = 0.0
    if len(negative := np.flatnonzero(lengths < 0)):
        raise ProblemError("ends before it starts; mend or remove it", f"line {lines[negative[0]]}")
    return lengths


def _notice_overlap(path: Path, starts: Floats, lengths: Floats) -> None:
    order = np.argsort(starts)
    starts, ends = starts[order], (starts + lengths)[order]
    shared = np.minimum(np.maximum.accumulate(ends)[:-1], ends[1:]) - starts[1:]
    if (overlap := shared[shared > 0].sum()) > _OVERLAP * lengths.sum() > 0:
        notice(
            path,
            f"{overlap / lengths.sum():.0%} of its time overlaps other rows and was counted in "
            "full; the load is too high if they nest, wait or run on other processors",
        )


def _requests(path: Path, columns: Columns) -> tuple[list[int], list[str]]:
    """Each row's request, as a number, and its job. Two jobs may number their requests alike."""
    jobs = columns.cells.get("job") or [""] * len(columns.lines)
    if "request" not in columns.cells:
        notice(path, "has no `request` column, so each row is a request of its own")
        return list(range(len(jobs))), jobs
    names = columns.cells["request"]
    if "" in names:
        line = columns.lines[names.index("")]
        raise ProblemError("has no request; give every row its request's id", f"line {line}")
    if "" in jobs:
        stated = {name: job for name, job in zip(names, jobs, strict=True) if job}
        jobs = [job or stated.get(name, "") for name, job in zip(names, jobs, strict=True)]
    numbers: dict[tuple[str, str], int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in zip(jobs, names, strict=True)], jobs
