"""What a switch's result assumes, and how to read it."""

from collections.abc import Sequence

from designopt.core.errors import listed
from designopt.core.results.result import Result
from designopt.core.results.view import text
from designopt.core.simulation.verdicts import Verdict
from designopt.switch.case_report import PERCENTILES
from designopt.switch.function import HARD
from designopt.switch.jobs import Job
from designopt.switch.limits import Source
from designopt.switch.problem import Case, SwitchProblem, cases_of
from designopt.switch.timers import Timers
from designopt.switch.views.requirements import all_limits, check_of, is_measured, limits_by_case

MOST_RUNS_NAMED = 4
_TIMES = {"longest": "every time at its longest", "varied": "times that vary up to their `wcet`"}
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
    if is_measured(result) and not any(map(_can_vary, cases_of(problem))):
        found.append("Nothing is random, so another run gives the same figures.")
        if any(task[f"{key}_ci95"] for task in result.tasks for key in PERCENTILES):
            found.append("± is the resolution with which a percentile was read.")
    elif is_measured(result) or check_of(result):
        found.append("± is the 95% interval of a simulated value.")
    if any(each.wcet and not (each.mean or each.service) for _, each in problem.functions()):
        found.append("Means take a function that has only a `wcet` to run that long every time.")
    if any(each.blocking for _, each in problem.functions()):
        found.append("Only worst cases count `blocking`, which is the same at any priority.")
    if any(limit.percentile and limit.worst_case is None for limit in all_limits(result)):
        found.append("The worst seen is no guarantee.")
    return found + _other_runs(result)


def _can_vary(case: Case) -> bool:
    """The branches of a fork enter in random order."""
    forks = (link.after_fork for job in case.problem.jobs for link in job.links())
    return case.problem.is_random() or any(forks)


def _other_runs(result: Result) -> list[str]:
    """Where a limit's figures do not come from the run of the file as it stands."""
    names: dict[str, list[str]] = {}
    for case in limits_by_case(result):
        for name, limit in case.limits.items():
            if limit.percentile == HARD and limit.verdict != Verdict.BROKEN:
                continue
            offsets = zip(result.jobs, limit.offsets or (), strict=False)
            placed = [f"{job.name} {offset:.12g}" for job, offset in offsets if offset is not None]
            parts = [f"the offsets {listed(placed)}"] if placed else []
            parts += [_TIMES[limit.times]] if limit.times else []
            where = f" in {case.name}" if result.scenarios else ""
            names.setdefault(", and ".join(parts), []).append(name + where)
    names.pop("", None)
    found = [f"What was seen of {listed(names[run])} is from a run with {run}." for run in names]
    if len(found) > MOST_RUNS_NAMED:
        found[MOST_RUNS_NAMED:] = ["--json gives the offsets of every such run."]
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
        jitter = "" if any(job.jitter for job in timers) else " without jitter"
        found.append(f"{whose(timers)} are timers{jitter}. {_offsets(timers)}")
        if not jitter:
            found.append("Jitter releases a job after its tick, and delays count from the tick.")
    if Timers(jobs).are_unknown:
        found.append(
            "Those ticks give the means. As not every timer states an `offset`, the limits are "
            "judged at other offsets too."
        )
    elif len(timers) > 1:
        found.append("Jobs that tick at the same instant are queued in the order of the file.")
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
