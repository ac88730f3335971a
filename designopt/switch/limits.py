"""The limits of a problem, and whether a delay meets one."""

from enum import StrEnum
from typing import Any, NamedTuple

from designopt.core.simulation.verdicts import verdict_on
from designopt.switch.function import HARD
from designopt.switch.problem import SwitchProblem

# A delay this close to its limit meets it, whichever way the last digits were rounded.
WITHIN_ROUNDING = 1 + 1e-9
# The rows of an array of delays, which has a column for each function. All run from the job's
# arrival: the mean to the end of the function's task, the mean to the first service of a job's
# first function, and the percentile that the function's deadline bounds.
# The model has only the first two.
SOJOURN, START, PERCENTILE = range(3)


class Source(StrEnum):
    EXACT = "exact"
    APPROXIMATE = "approximate"
    SIMULATED = "simulated"
    BOUND = "bound"  # of a hard deadline: safe, and perhaps never reached


class Limit(NamedTuple):
    name: str
    delay: int  # SOJOURN, START or PERCENTILE
    position: int  # of the function in the file
    bound: float
    percentile: float | None = None

    @property
    def is_hard(self) -> bool:
        return self.percentile == HARD

    def entry(
        self, value: float | None, ci95: float | None, **lateness: float | None
    ) -> dict[str, Any]:
        """The limit in a result. A deadline takes `late`, `late_ci95` and `worst`."""
        slack = None if value is None else self.bound - value
        if value is not None and self.bound < value <= self.bound * WITHIN_ROUNDING:
            slack = 0.0
        verdict = verdict_on(slack, ci95)
        if self.percentile and (late := lateness.get("late")) is not None:
            allowed = (1 - self.percentile / 100) * WITHIN_ROUNDING
            verdict = verdict_on(allowed - late, lateness["late_ci95"])
        return {
            "name": self.name,
            "limit": self.bound,
            "percentile": self.percentile,
            "value": value,
            "slack": slack,
            "ci95": ci95 or None,
            "verdict": verdict.value,
            **lateness,
        }


def limits_of(problem: SwitchProblem) -> list[Limit]:
    limits, percentiles = [], problem.percentiles()
    for position, (job, function) in enumerate(problem.functions()):
        name = f"{job.name}.{function.name}"
        if job.start_limit and function is job.functions[0]:
            limits.append(Limit(f"{job.name} (start)", START, position, job.start_limit))
        if function.limit:
            limits.append(Limit(name, SOJOURN, position, function.limit))
        if function.deadline:
            share = percentiles[position]
            limits.append(
                Limit(f"{name} ({share:.10g}%)", PERCENTILE, position, function.deadline, share)
            )
    return limits


def soft_limits(problem: SwitchProblem) -> list[Limit]:
    """All but the hard deadlines."""
    return [limit for limit in limits_of(problem) if not limit.is_hard]
