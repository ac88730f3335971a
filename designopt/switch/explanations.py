"""In words: why a limit is not met, and which defaults a verdict rests on."""

import math

from designopt.core.errors import listed
from designopt.core.results.view import percent, text
from designopt.core.simulation.verdicts import Verdict
from designopt.switch.case_report import Values
from designopt.switch.function import HARD, USUAL_PERCENTILE, Function
from designopt.switch.limits import Limit
from designopt.switch.load import most_load
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.run import SwitchSimulator, jobs_to_settle
from designopt.switch.tasks import Task, tasks_of

# A function that cannot be preempted is named if it takes this share of a limit that it delays.
NOTABLE_BLOCKING = 0.5


def why_not_met(run: SwitchSimulator, limit: Limit, found: Values) -> list[str]:
    if found["verdict"] == Verdict.MET:
        return []
    problem = run.problem
    reasons = _blocker(problem, limit)
    if limit.is_hard and found["worst_case"] is None and (work := _unbounded(problem, limit)):
        reasons.append(f"{limit.name} has no worst case, as {work}.")
    if found["verdict"] == Verdict.BROKEN:
        return reasons
    if found["value"] is None:
        doubt = (
            f"The run cannot settle {limit.name}, as that function never ran. It does not count "
            "as met; check its `offset` or `probability`, or simulate more --jobs."
        )
    elif limit.is_hard:
        bound = found["worst_case"]
        doubt = (
            f"{limit.name} is not guaranteed, though no run missed it: the worst seen is "
            f"{text(found['worst'])}, against a deadline of {text(limit.bound)}"
            + ("." if bound is None else f" and a bound of {text(bound)}.")
        )
    else:
        jobs = jobs_to_settle(run, limit)
        remedy = "no run of bearable length can tell, so leave it more room"
        if jobs:
            remedy = f"`designopt simulate --jobs {jobs}` should tell"
        doubt = f"The run cannot settle {limit.name}: {_figures(limit, found)}."
        doubt += f" It does not count as met; {remedy}."
    return [doubt, *reasons]


def _figures(limit: Limit, found: Values) -> str:
    if limit.percentile:
        width = f" ± {percent(found['late_ci95'])}" if found["late_ci95"] else ""
        allowed = percent(1 - limit.percentile / 100)
        return f"{percent(found['late'])}{width} were late, and {allowed} may be"
    width = f" ± {text(found['ci95'], 2)}" if found["ci95"] else ""
    return f"it is {text(found['value'], 4)}{width}, against {text(limit.bound)}"


def _path(problem: SwitchProblem, limit: Limit) -> tuple[list[Task], Task, int]:
    """All tasks, the limit's own, and the least urgent rank on the way to it."""
    tasks = tasks_of(problem)
    own = next(task for task in tasks if limit.position in task.positions)
    return tasks, own, own.path_rank


def _blocker(problem: SwitchProblem, limit: Limit) -> list[str]:
    def time(function: Function) -> float:
        is_bounded = limit.is_hard and math.isfinite(function.longest_time)
        return function.longest_time if is_bounded else function.service_mean

    tasks, own, rank = _path(problem, limit)
    held = [
        (time(function), f"{task.job.name}.{function.name}")
        for task in tasks
        for function in task.functions
        if 0 < rank < task.rank and task.job is not own.job and problem.is_held(function)
    ]
    longest, name = max(held, default=(0.0, ""))
    if longest < NOTABLE_BLOCKING * limit.bound:
        return []
    time_words = text(longest) + ("" if limit.is_hard else " on average")
    return [f"{name} blocks more urgent work: it takes {time_words} and cannot be preempted."]


def _unbounded(problem: SwitchProblem, limit: Limit) -> str:
    tasks, own, rank = _path(problem, limit)
    if not own.job.period:
        return "its job is not a timer; give it a `period`, or a `percentile` below 100"
    firsts = (task for task in tasks if task.parent is None and task.rank <= rank and task.load)
    if streams := [task.job.name for task in firsts if not task.job.period]:
        return (
            f"any number of jobs of {listed(streams)} can come before it; make them less urgent, "
            "or give their least gap as a `period`"
        )
    if endless := [
        f"{task.job.name}.{function.name}"
        for task in tasks
        for function in task.functions
        if math.isinf(function.longest_time)
        and (task.rank <= rank or (rank > 0 and problem.is_held(function)))
    ]:
        return f"nothing bounds the time of {listed(endless)}; add a `wcet`"
    if most_load(problem.jobs) < 1 and any(job.arrivals for job in problem.jobs):
        return "a replay shows only what one recording does"
    return "at the longest times the work that precedes it overloads the processor"


def assumptions(
    problem: SwitchProblem, values: Values, baseline: Values | None = None
) -> list[str]:
    """What may let a task be late: an unstated percentile or deadline, or another recording."""
    found = _late_by_default(problem, values, baseline) + _overruns(problem, values)
    return found + _of_recordings(problem, values)


def _of_recordings(problem: SwitchProblem, values: Values) -> list[str]:
    recordings, found = [job.arrivals for job in problem.jobs if job.arrivals], []
    if replayed := [
        limit["name"]
        for limit in values["limits"]
        if limit["percentile"] == HARD and limit["verdict"] == Verdict.MET
        if recordings and limit["worst_case"] is None
    ]:
        found.append(
            f"The verdict on {listed(replayed, most=4)} is for these recorded arrivals alone. For "
            "a guarantee, give their least gap as a `period`."
        )
    has_offsets = any("offset" in job.model_fields_set for job in problem.jobs if job.period)
    if has_offsets and any(each.origin + each.start for each in recordings):
        found.append(
            "Each `offset` counts from the first recorded arrival, not from its clock's 0."
        )
    return found


def _overruns(problem: SwitchProblem, values: Values) -> list[str]:
    names = [
        f"{job.name}.{function.name}"
        for (job, function), found in zip(problem.functions(), values["functions"], strict=True)
        if function.wcet and job.period and (found["worst_case"] or math.inf) > job.period
        if not any(each.deadline or each.limit for each in job.functions)
    ]
    if not names:
        return []
    return [
        f"{listed(names, most=4)} may outlast a period. A period is not taken for a deadline; "
        "to rule that out, give a `deadline`."
    ]


def _late_by_default(problem: SwitchProblem, values: Values, baseline: Values | None) -> list[str]:
    lateness: dict[str, tuple[float, str]] = {}
    for case in [values, *values["scenarios"]]:
        where = "" if case is values else f" in {case['name']}"
        for limit in case["limits"]:
            if limit["percentile"] == USUAL_PERCENTILE and limit["verdict"] != Verdict.BROKEN:
                name = limit["name"].rpartition(" (")[0]
                if (limit["late"] or 0) > lateness.get(name, (0.0, ""))[0]:
                    lateness[name] = limit["late"], where
    worsened, others = [], []
    for at, (job, function) in enumerate(problem.functions()):
        name = f"{job.name}.{function.name}"
        if name in lateness and function.percentile is None:
            words = f"{100 * lateness[name][0]:.2g}% of the tasks of {name}{lateness[name][1]}"
            if baseline and baseline["functions"][at].get("late") == 0 and not lateness[name][1]:
                worsened.append(f"{words} (none in your design)")
            else:
                others.append(words)
    if not (late := worsened + others):
        return []
    return [
        f"{listed(late, most=4)} are late. A deadline that states no percentile was taken to "
        f"allow {HARD - USUAL_PERCENTILE:g}%; to allow none, give it `percentile = 100`."
    ]
