"""The fewest servers, the largest rate or the smallest limit, found by simulation."""

import math
from contextlib import suppress
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.laws.continuous import Exponential
from designopt.core.results.result import Result
from designopt.policies.by_simulation import SimulatedSearch
from designopt.policies.erlang import MAX_SERVERS
from designopt.policies.reneging.simulation import prepare
from designopt.policies.reneging.staffing import Staffing
from designopt.policies.reneging.views import describe
from designopt.policies.targets import Ladder, Verdict

SIMULATED = {"formula": None, "method": "simulation"}
REACH = 1e4  # how far a rate or a limit may lie from its natural scale


def staff_by_simulation(
    staffing: Staffing, seed: int, jobs: int | None, start: float | None = None
) -> Result:
    target, ladder = staffing.target, _ladder(staffing)
    search = SimulatedSearch(staffing.problem, prepare, staffing.at, seed, jobs, target.measure)
    found = search.cheapest_meeting(target.goal, ladder, start or _guess(staffing, ladder))
    extra: dict[str, Any] = {**SIMULATED, "neighbours": [], "baseline": None}
    if (baseline := found.values["baseline"]) and staffing.is_decided_in_file():
        is_met = target.goal.verdict(baseline["objective"], baseline["ci95"]) is Verdict.MET
        extra["baseline"] = baseline | {"feasible": is_met}
    if not (found.values["feasible"] or found.is_interrupted):
        why = f"No value of `{target.vary}` was shown to meet the target; ease it."
        return found.result(extra | {"best": None, target.vary: None}, describe, [why])
    is_at_end = found.decision == ladder.cheapest and not ladder.is_whole
    end = f"The search for `{target.vary}` ends here, so values beyond may meet the target too."
    return found.result(extra, describe, [end] if is_at_end else [])


def _ladder(staffing: Staffing) -> Ladder:
    problem, mean = staffing.problem, staffing.problem.service.expectation()
    if staffing.target.vary == "servers":
        # With ten standard deviations to spare, nobody finds every server busy.
        ample = math.ceil(problem.load() + 10 * math.sqrt(problem.load()) + 10)
        return Ladder(1, min(ample, MAX_SERVERS), is_whole=True)
    if staffing.target.vary == "rate":
        capacity = problem.servers / mean
        return Ladder(capacity * REACH, capacity / REACH)
    return Ladder(mean / REACH, mean * REACH)


def _guess(staffing: Staffing, ladder: Ladder) -> float:
    """The answer for exponential service and a limit on wait, or else the ladder's middle."""
    service = Exponential.model_construct(mean=staffing.problem.service.expectation())
    simpler = staffing.problem.deciding(service=service, limit_on="wait", method="exact")
    with suppress(ProblemError):
        if guess := Staffing(simpler, staffing.target).best():
            return guess
    return ladder.between(ladder.cheapest, ladder.safest) or ladder.safest
