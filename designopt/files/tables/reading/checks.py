"""Rows that would be valid, or fail obscurely, although their author meant something else."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files.tables.columns import TIMES
from designopt.files.tables.reading.cells import names_in

Fields = Mapping[str, Any]
_TOTALS = re.compile(r"\b((sub)?totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_ABOUT_ORDER = re.compile(r"\d|high|low|urgent|big|large|small|max|top|first", re.IGNORECASE)
_USUAL_ORDER = re.compile(
    r"(1|low(er|est)?|small(er|est)?)( number)?\W*(is )?(the )?"
    r"(high(er|est)?|(more|most) urgent|top|first)( priority)?",
    re.IGNORECASE,
)
_WIDE_GAP = 4


class TotalRowError(ProblemError):
    """A row is called a total, and is one. Ignoring its name would make a function of it."""


def is_called_total(values: Fields) -> bool:
    return any(_TOTALS.search(values.get(column, "")) for column in ("job", "function"))


def is_total(values: Fields, job: Fields, jobs: Iterable[Fields]) -> bool:
    """Whether a row adds up the times of its job, or of all jobs, with or without their copies."""
    if (time := _time(values)) is None:
        return "function" in values and not values.keys() & TIMES
    for group in ([job], list(jobs)):
        above = [function for entry in group for function in entry["functions"]]
        # A function may be called `sum`, and take as long as the one before it.
        if len(above) == 1 and values.get("function", "").lower() == "sum":
            continue
        if values.get("priority") not in (None, sum(f.get("priority", 0) for f in above)):
            continue
        totals = [sum(_time(function) or 0 for function in above)]
        if is_called_total(values):
            if math.isclose(values.get("wcet", -1), sum(f.get("wcet", 0) for f in above)):
                return True
            totals.append(sum((_time(f) or 0) * f.get("copies", 1) for f in above))
            totals.append(sum(_work(entry["functions"]) for entry in group))
        if any(abs(time - total) <= 0.01 * total for total in totals):
            return True
    return False


def _time(fields: Fields) -> float | None:
    time = next((fields[column] for column in TIMES if column in fields), None)
    return time if isinstance(time, int | float) else None


def _work(functions: list[Fields]) -> float:
    """Each copy of a function releases its own successors."""
    runs: dict[str, float] = {}
    work, previous = 0.0, 1.0
    for function in functions:
        previous = runs.get(function.get("after", ""), previous) * function.get("copies", 1)
        previous *= function.get("probability", 1)
        runs[function["name"]] = previous
        work += previous * (_time(function) or 0)
    return work


def merging_function(job: Fields) -> str | None:
    """A function whose `after` lists several others."""
    names = {function["name"] for function in job["functions"]}
    for function in job["functions"]:
        if (after := function.get("after")) and after not in names:
            parts = names_in(re.sub(r"[&+|]| and ", ";", after))
            if len(parts) > 1 and names.issuperset(parts):
                return str(function["name"])
    return None


def unticked_function(jobs: Iterable[Fields]) -> tuple[str, str] | None:
    """The job and name of a function with no `preemptible`, if all that have one say yes."""
    flags = {
        (job["name"], function["name"]): function.get("preemptible")
        for job in jobs
        for function in job["functions"]
        if not function.get("interrupt")
    }
    if set(flags.values()) != {True, None}:
        return None
    return next(name for name, flag in flags.items() if flag is None)


def states_another_numbering(remark: str) -> bool:
    """Of the brackets in a heading such as `priority (24 = highest)`."""
    return bool(_ABOUT_ORDER.search(remark)) and not _USUAL_ORDER.fullmatch(remark)


def suggest_another_numbering(priorities: Iterable[float]) -> bool:
    """None is 1, or they lie far apart. Below 1 they are an error anyway."""
    used = sorted(set(priorities))
    if len(used) < 2 or used[0] < 1:
        return False
    return used[0] > 1 or any(high - low >= _WIDE_GAP for low, high in pairwise(used))
