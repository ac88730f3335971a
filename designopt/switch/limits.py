"""The limits of a problem, and whether a delay meets one."""

from enum import StrEnum
from typing import Any, NamedTuple

from designopt.switch.problem import SwitchProblem

# A delay this close to its limit meets it, whichever way the last digits were rounded.
WITHIN_ROUNDING = 1 + 1e-9
# The rows of an array of delays, which has a column for each function. Both run from the job's
# arrival: to the end of the function's task, and to the first service of a job's first function.
SOJOURN, START = range(2)


class Verdict(StrEnum):
    MET = "met"
    BROKEN = "broken"
    UNSETTLED = "unsettled"


class Limit(NamedTuple):
    name: str
    delay: int  # SOJOURN or START
    position: int  # of the function in the file
    bound: float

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
            "verdict": _verdict(slack, ci95).value,
        }


def _verdict(slack: float | None, ci95: float | None) -> Verdict:
    """A simulated delay settles its limit only if its whole interval lies on one side."""
    if slack is None or ci95 is None or abs(slack) < ci95:
        return Verdict.UNSETTLED
    return Verdict.MET if slack >= 0 else Verdict.BROKEN


def limits_of(problem: SwitchProblem) -> list[Limit]:
    limits = []
    for position, (job, function) in enumerate(problem.functions()):
        if job.start_limit and function is job.functions[0]:
            limits.append(Limit(f"{job.name} (start)", START, position, job.start_limit))
        if function.limit:
            limits.append(Limit(f"{job.name}.{function.name}", SOJOURN, position, function.limit))
    return limits


def all_met(entries: list[dict[str, Any]]) -> bool:
    """A limit on a job that a simulation never saw does not count as met."""
    return all(entry["slack"] is not None and entry["slack"] >= 0 for entry in entries)
