"""What a switch's result assumes, and how to read it."""

from collections.abc import Sequence

from designopt.core.errors import listed
from designopt.core.results.result import Result
from designopt.core.results.view import text
from designopt.switch.jobs import Job
from designopt.switch.limits import Source
from designopt.switch.problem import SwitchProblem
from designopt.switch.scenarios import cases_of
from designopt.switch.views.requirements import all_limits
from designopt.switch.views.sources import check_of, is_measured

_PREEMPTION = {
    "full": "A more urgent task preempts at once",
    "functions": "A more urgent task preempts only between functions",
    "none": "No task preempts another",
}


def notes(result: Result) -> list[str]:
    problem = result.problem
    first = problem.scheduler.priority(1)
    found = [f"Priority {first} is the most urgent. A sojourn runs from job arrival to task end."]
    found += _scheduling(problem) + _arrivals(problem.jobs)
    if any(task.source == Source.APPROXIMATE for task in result.tasks):
        found.append("Approximate times, marked ~, depend on a level where task types jump.")
    if is_measured(result) and not any(case.problem.is_random() for case in cases_of(problem)):
        found.append("No arrival or time is random, so the simulated values have no intervals.")
    elif is_measured(result) or check_of(result):
        found.append("± is the 95% interval of a simulated value.")
    if any(limit.percentile for limit in all_limits(result)):
        found.append(
            "The worst seen is no guarantee. For a worst case, use response-time analysis."
        )
    return found


def _scheduling(problem: SwitchProblem) -> list[str]:
    functions = [function for _, function in problem.functions()]
    preemption = _PREEMPTION[problem.scheduler.preemption]
    if problem.scheduler.preemption == "full" and any(map(problem.is_held, functions)):
        preemption += ", except in a function that is not preemptible"
    if any(function.interrupt for function in functions):
        preemption += "; an interrupt preempts all but other interrupts"
    found = [f"{preemption}."]
    if any(function.probability for function in functions):
        found.append(
            "A percentage before a function is the chance of a branch. "
            "Its sojourns hold when it is taken."
        )
    return found


def _arrivals(jobs: Sequence[Job]) -> list[str]:
    def whose(some: Sequence[Job]) -> str:
        if len(some) == len(jobs):
            return "Arrivals"
        return f"Arrivals of {listed(job.name for job in some)}"

    found = []
    if poisson := [job for job in jobs if job.is_poisson]:
        found.append(f"{whose(poisson)} are taken to be Poisson: independent, at a steady rate.")
    if timers := [job for job in jobs if job.period]:
        found.append(f"{whose(timers)} are timers without jitter. {_offsets(timers)}")
    if replayed := [job for job in jobs if job.arrivals]:
        found.append(
            f"{whose(replayed)} are replayed as recorded, into an empty system. Intervals cover "
            "only the other randomness, not how another recording would differ."
        )
    if bursts := [f"{job.burst} for {job.name}" for job in jobs if job.burst > 1]:
        found.append(f"Each arrival is a burst of jobs: {listed(bursts)}.")
    return found


def _offsets(timers: Sequence[Job]) -> str:
    offsets = [f"{text(job.offset)} for {job.name}" for job in timers if job.offset]
    if not offsets:
        return "Each first ticks at time 0."
    others = ", and 0 for the rest" if len(offsets) < len(timers) else ""
    return f"The first tick is at {listed(offsets)}{others}."
