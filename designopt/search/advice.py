"""What to tell a user whose answer falls short, or may."""

import math

import numpy as np

from designopt.core.errors import listed
from designopt.core.results.view import percent, text
from designopt.core.simulation.verdicts import Verdict
from designopt.search.scorer import Proof
from designopt.switch.assessment import every_limit
from designopt.switch.bounds.lower_bound import lower_bound
from designopt.switch.case_report import Values
from designopt.switch.function import HARD, Function
from designopt.switch.limits import SOJOURN, WITHIN_ROUNDING, Limit, Source, limits_of
from designopt.switch.model import claims
from designopt.switch.model.scoring import score
from designopt.switch.problem import Case, SwitchProblem
from designopt.switch.worst_case.guarantee import Guarantee

# Failed limits × functions, which sets the time spent on proving a limit out of reach.
MOST_BOUNDED = 2500


def doubts_about_gain(problem: SwitchProblem, values: Values) -> list[str]:
    """The thesis's Θ can misjudge the design in the file, which is not simulated."""
    scheduler, baseline = problem.scheduler, values["baseline"]
    if scheduler.discipline != "jumping" or scheduler.is_refined or problem.goal != "delay":
        return []
    if not baseline or values["source"] == Source.SIMULATED or values["gain"] <= 0:
        return []
    refined = problem.with_theta("refined")
    before, after = score(refined, [baseline["priorities"], values["priorities"]])
    if before >= after:
        return []
    return [
        f"The more accurate refined Θ prefers your design, at {text(before)} against "
        f"{text(after)}. Optimise again with --set scheduler.theta=refined."
    ]


def shortfall(cases: list[Case], values: Values) -> str:
    """Which limits fail and by how much. Says "infeasible" only with a proof."""
    limits = [(case, limit) for case in cases for limit in limits_of(case.problem)]
    failed = [
        (case, limit, name, entry)
        for (case, limit), (name, entry) in zip(limits, every_limit(values), strict=True)
        if entry["verdict"] != Verdict.MET
    ]
    closest = f"In the closest design, {listed(_miss(name, entry) for *_, name, entry in failed)}."
    if values["proof"] == Proof.ALL_DESIGNS:
        return f"The limits are infeasible: every design was tried or ruled out. {closest}"
    for case, limit, name, _ in failed:
        if limit.percentile and (least := _own_time(case, limit)) > limit.bound * WITHIN_ROUNDING:
            return (
                f"The limits are infeasible: even with the processor to itself, {name} takes "
                f"{text(least, 4)} or more. {closest}"
            )
        job, _ = list(case.problem.functions())[limit.position]
        times = (each.longest_time for each in _path(case, limit))
        if limit.is_hard and (job.is_poisson or math.inf in times):
            return (
                f"No design can guarantee {name}, as its own arrivals or times have no bound. "
                f"{closest}"
            )
    bounded = [
        (case, limit, name)
        for case, limit, name, _ in failed
        if limit.delay == SOJOURN and not claims.fields_beyond(claims.BOUND, case.problem)
    ]
    for case, limit, name in bounded[: 1 + MOST_BOUNDED // len(values["priorities"])]:
        costs = np.zeros(len(values["priorities"]))
        costs[limit.position] = 1
        if (least := lower_bound(case.problem, costs)) > limit.bound:
            return (
                f"The limits are infeasible: no design can bring {name} below "
                f"{text(least, 4)}. {closest}"
            )
    if values["proof"] == Proof.SIMULATED:
        return f"Every design was judged in full, and none meets the limits. {closest}"
    if values["proof"] == Proof.DISTINCT_PRIORITIES and any(each.is_hard for _, each in limits):
        return (
            "Every order of distinct priorities misses a hard deadline, and no design with shared "
            f"levels that meets the limits was found. {closest}"
        )
    if values["proof"] == Proof.AS_MODELLED:
        return (
            "Every design was tried, and none meets the limits by the model, which is approximate "
            f"where task types share a level. {closest}"
        )
    return (
        f"No design that meets the limits was found, though one may exist. {closest} "
        "Search for longer, allow more levels, or relax a limit."
    )


def _path(case: Case, limit: Limit) -> list[Function]:
    """The limit's function and those before it."""
    job, function = list(case.problem.functions())[limit.position]
    parents, path = job.parents(), [job.functions.index(function)]
    while parents[path[-1]] >= 0:
        path.append(parents[path[-1]])
    return [job.functions[index] for index in path]


def _own_time(case: Case, limit: Limit) -> float:
    """A time that a deadline's percentile cannot be below, as its own functions take that long."""
    if limit.is_hard:
        return float(Guarantee(case).alone[limit.position])
    problem, laws = case.problem, [function.service_law() for function in _path(case, limit)]
    allowed, times = (
        1 - (limit.percentile or 0) / 100,
        limit.bound * np.geomspace(0.01, 100, 20_000),
    )
    beyond = (times[law.survival(times) > allowed].max(initial=0) - law.least() for law in laws)
    return problem.scheduler.overhead + sum(law.least() for law in laws) + max(*beyond, 0)


def _miss(name: str, limit: Values) -> str:
    if limit["value"] is None:
        return f"{name} was never seen"
    excess: str = percent(limit["value"] / limit["limit"] - 1, signed=True)
    if limit["verdict"] == Verdict.UNSETTLED:
        excess = "not guaranteed" if limit["percentile"] == HARD else "too close to tell"
    return f"{name} is {text(limit['value'], 4)} against {text(limit['limit'])} ({excess})"
