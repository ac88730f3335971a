"""Limits on mean delays, and how much more traffic they leave room for."""

import math
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.switch.model.scoring import solved_tasks
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem

# A delay this close to its limit meets it, whichever way the last digits were rounded.
WITHIN_ROUNDING = 1 + 1e-9


class Verdict(StrEnum):
    MET = "met"
    BROKEN = "broken"
    UNSETTLED = "unsettled"


class Limit(NamedTuple):
    name: str
    position: int  # of the function in the file
    bound: float
    on_start: bool  # it bounds the job's start delay, not the sojourn of the function's task

    def entry(self, value: float | None, ci95: float | None = 0.0) -> dict[str, Any]:
        """The limit in a result."""
        slack = None if value is None else self.bound - value
        if value is not None and self.bound < value <= self.bound * WITHIN_ROUNDING:
            slack = 0.0
        return {
            "name": self.name,
            "limit": self.bound,
            "value": value,
            "slack": slack,
            "ci95": ci95 or None,
            "verdict": verdict(slack, ci95).value,
        }


def verdict(slack: float | None, ci95: float | None) -> Verdict:
    """A simulated delay settles its limit only if its whole interval lies on one side."""
    if slack is None or ci95 is None or abs(slack) < ci95:
        return Verdict.UNSETTLED
    return Verdict.MET if slack >= 0 else Verdict.BROKEN


def limits_of(problem: SwitchProblem) -> list[Limit]:
    limits = []
    for position, (job, function) in enumerate(problem.functions()):
        if job.start_limit and function is job.functions[0]:
            limits.append(Limit(f"{job.name} (start)", position, job.start_limit, True))
        if function.limit:
            limits.append(Limit(f"{job.name}.{function.name}", position, function.limit, False))
    return limits


def all_met(entries: list[dict[str, Any]]) -> bool:
    """A limit on a job that a simulation never saw does not count as met."""
    return all(entry["slack"] is not None and entry["slack"] >= 0 for entry in entries)


def limited_delays(limits: list[Limit], sojourns: Floats, start_delays: Floats) -> Floats:
    """What each limit bounds, from arrays that have an entry for every function."""
    return np.array([(start_delays if on_start else sojourns)[at] for _, at, _, on_start in limits])


def headroom(problem: SwitchProblem, load: float) -> float:
    """The factor on all arrival rates at which the first limit breaks, or else the queue does.

    It is below 1 if a limit is broken now, and 0 if it would be even without traffic.
    """
    limits = limits_of(problem)
    if not limits or load == 0:
        return 1 / load if load else math.inf
    from scipy.optimize import brentq  # slow to import, and most problems have no limit

    switch, priorities = switch_of(problem), problem.ranks()
    rates, bounds = switch.functions["rate"].copy(), np.array([limit.bound for limit in limits])

    def excess(factor: float) -> float:
        switch.functions["rate"] = rates * factor
        tasks, holders = solved_tasks(switch, priorities)
        held = tasks[holders]
        starts = held["sojourn"] - held["mean"] / held["spare"]
        return (limited_delays(limits, held["sojourn"], starts) / bounds).max() - WITHIN_ROUNDING

    least, most = 1e-12, (1 - 1e-8) / load
    if excess(most) <= 0:
        return 1 / load
    return 0.0 if excess(least) > 0 else brentq(excess, least, most, rtol=1e-12)
