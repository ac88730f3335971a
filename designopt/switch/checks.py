"""What must hold between the parts of a switch problem."""

from collections.abc import Sequence

from designopt.core.errors import ProblemError, unknown
from designopt.core.schema import require_distinct
from designopt.switch.function import HARD, Function
from designopt.switch.jobs import Job, functions_of, usual_percentile
from designopt.switch.load import Load, most_load
from designopt.switch.scheduler import Scheduler

# A percentile is measured by the late tasks that it allows, in a run of bearable length.
FEWEST_LATE, MOST_RUNS = 100, 200_000_000


def check_parts(jobs: Sequence[Job], scheduler: Scheduler) -> None:
    require_distinct((job.name for job in jobs), "jobs", "jobs")
    load = Load({job.name: job.arrival_rate() * job.work() for job in jobs}, most_load(jobs))
    if not load.is_stable:
        raise ProblemError(
            f"{load.complaint()}; lower a rate, shorten a function, "
            f"or use a processor more than {load.total:.4g} times as fast",
            "jobs",
        )
    _check_priorities(jobs, scheduler)
    _check_order_rules(jobs)
    if any(function.deadline for _, function in functions_of(jobs)):
        _check_deadlines(jobs, scheduler.overhead)


def require_goal(goal: str, cases: list[tuple[Job, ...]]) -> None:
    """Capacity and margin end where a limit breaks, so they need one. The base comes first."""
    if goal == "delay":
        return
    pairs = [pair for jobs in cases for pair in functions_of(jobs)]
    if not any(job.start_limit or function.limit or function.deadline for job, function in pairs):
        raise ProblemError(
            f"{goal} is the {'speed' if goal == 'margin' else 'traffic'} at which a limit breaks, "
            "and there is none; "
            "add a `limit`, `deadline` or `start_limit`",
            "goal",
        )
    if goal == "capacity" and all(job.period for job in cases[0]):
        raise ProblemError(
            'timers do not grow with the traffic; give a job a `rate`, or use goal = "margin"',
            "goal",
        )


def _check_priorities(jobs: Sequence[Job], scheduler: Scheduler) -> None:
    for job, function in functions_of(jobs):
        for field, number in (("priority", function.priority), ("pin", function.pin)):
            if number is not None and not function.interrupt:
                scheduler.require_in_range(number, _place(job, function, field))
    is_open = any(each.priority is None and not each.interrupt for _, each in functions_of(jobs))
    if scheduler.max_changes is not None and is_open:
        raise ProblemError(
            "counts changes to the design in the file, and there is none; "
            "give every function a `priority`, or remove it",
            "scheduler.max_changes",
        )


def _check_order_rules(jobs: Sequence[Job]) -> None:
    if not any(function.above for _, function in functions_of(jobs)):
        return
    names = [f"{job.name}.{function.name}" for job, function in functions_of(jobs)]
    require_distinct(names, "functions", "jobs")
    by_name = dict(zip(names, (function for _, function in functions_of(jobs)), strict=True))
    for job, function in functions_of(jobs):
        place = _place(job, function, "above")
        for other in function.above:
            if other not in by_name:
                raise ProblemError(unknown("job.function", other, by_name), place)
            if by_name[other].interrupt:
                raise ProblemError(
                    f"{other} is an interrupt, which is above every priority; remove it", place
                )


def _check_deadlines(jobs: Sequence[Job], overhead: float) -> None:
    has_draws, usual = any(job.has_draws for job in jobs), usual_percentile(jobs)
    run_rate = sum(sum(job.run_rates()) for job in jobs)
    for job in jobs:
        ends = job.ends(lambda function: function.least_time, overhead)
        for function, least, rate in zip(job.functions, ends, job.run_rates(), strict=True):
            percentile = function.percentile or usual
            if function.deadline is None:
                continue
            if function.deadline * (1 + 1e-9) < least:
                raise ProblemError(
                    f"{function.deadline:g} is below {least:g}, the least time from the "
                    "job's arrival to this function's end; check the units, or relax it",
                    _place(job, function, "deadline"),
                )
            if has_draws and percentile < HARD:
                _check_measurable(job, function, percentile, MOST_RUNS * rate / run_rate)


def _check_measurable(job: Job, function: Function, percentile: float, runs: float) -> None:
    if runs * (1 - percentile / 100) < FEWEST_LATE:
        highest = 100 * (1 - 2 * FEWEST_LATE / runs)
        mend = f"use {highest:.8g} or less" if highest > 1 else "give it a `limit` on the mean"
        raise ProblemError(
            f"{percentile:.10g} is too high to measure, as the longest simulation runs this "
            f"function only {runs:,.0f} times; {mend}",
            _place(job, function, "percentile"),
        )


def _place(job: Job, function: Function, field: str) -> str:
    return f"jobs.{job.name}.functions.{function.name}.{field}"
