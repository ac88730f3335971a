"""The verbs for reneging: by formula where there is one, and otherwise by simulation."""

import math
from contextlib import suppress
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.laws.continuous import Exponential
from designopt.core.results.result import Result
from designopt.core.results.view import percent, text
from designopt.core.schema import LARGEST
from designopt.core.simulation.verdicts import Verdict
from designopt.policies.baseline import NO_BASELINE, against_file
from designopt.policies.by_simulation import SimulatedSearch
from designopt.policies.erlang import MAX_SERVERS
from designopt.policies.measuring import simulated, simulation_verb
from designopt.policies.problem import NoFormula
from designopt.policies.reneging.figures import by_formula, figures_of
from designopt.policies.reneging.model import odds_of
from designopt.policies.reneging.odds import Odds
from designopt.policies.reneging.problem import MEASURES, Never, RenegingProblem
from designopt.policies.reneging.simulation import prepare
from designopt.policies.reneging.staffing import Staffing
from designopt.policies.reneging.views import describe
from designopt.policies.reneging.waits import Waits
from designopt.policies.targets import Ladder

LOSS_WORTH_SAYING = 0.05
SIMULATED = {"formula": None, "method": "simulation"}
REACH = 1e4  # how far a rate or a limit may lie from its natural scale

simulate = simulation_verb(prepare)


def evaluate(problem: RenegingProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    with suppress(NoFormula):
        return _with_caveat(_by_formula(problem))
    simulation = prepare(problem, seed)
    run = simulated(problem, simulation, seed, jobs)
    is_met, doubts = problem.target.goal.judge(simulation) if problem.target else (True, [])
    return _with_caveat(_warned(run, *doubts, **SIMULATED, feasible=is_met))


def optimize(problem: RenegingProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    if (target := problem.target) is None:
        raise ProblemError(
            'is missing; add one such as { served = 0.99, vary = "servers" }', "target"
        )
    return _with_caveat(_best(Staffing(problem, target), seed, jobs))


def _with_caveat(result: Result) -> Result:
    """Says so if a target is met for a reason that the planner is unlikely to want."""
    if not (target := result.problem.target) or not result.feasible:
        return result
    if target.is_on_waits and (result.lost or 0) > LOSS_WORTH_SAYING:
        where = "at high rates nearly all" if result.rate == math.inf else percent(result.lost)
        return _warned(
            result,
            f"The target is met, but {where} of the customers are lost, and those who give up "
            "shorten the waits. Check it against a target on `served` or `lost`.",
        )
    if not target.is_on_waits and isinstance(result.problem.patience, Never):
        return _warned(
            result,
            "Nobody gives up, so every queue that keeps up meets this target, however long its "
            "waits. Give a `patience`, or a target on `service_level` or `mean_wait`.",
        )
    return result


def _warned(answer: Result, *warnings: str, **changes: Any) -> Result:
    values = {**answer._values, **changes}
    return Result(answer.problem, values, describe, [*answer.warnings, *warnings])


def _by_formula(problem: RenegingProblem, **more: Any) -> Result:
    values, warnings = by_formula(problem)
    return Result(problem, values | more, describe, warnings)


def _best(staffing: Staffing, seed: int, jobs: int | None) -> Result:
    target = staffing.target
    try:
        answer = _best_by_formula(staffing)
    except NoFormula:
        return _best_by_simulation(staffing, seed, jobs)
    if answer.source == "exact" or not answer.feasible:
        return answer
    try:
        exact = figures_of(answer.problem.deciding(method="exact"))
    except NoFormula:
        if (confirmed := _best_by_simulation(staffing, seed, jobs, start=answer.best)).feasible:
            return confirmed
        doubt = "The simulation could not confirm this."
        return _warned(answer, doubt, *confirmed.warnings, feasible=False)
    if target.goal.slack(value := exact[target.measure]) >= -1e-6 * target.bound:
        return answer
    return _warned(
        answer,
        f"By the exact formula this misses the target, with `{target.measure}` {text(value)}; "
        'use method = "exact".',
        feasible=False,
    )


def _best_by_formula(staffing: Staffing) -> Result:
    problem, target = staffing.problem, staffing.target
    if (best := staffing.best()) is None:
        return _unreachable(staffing)
    baseline = NO_BASELINE
    if staffing.is_decided_in_file():
        baseline = against_file(problem, _by_formula, target.measure, None)
    if best == math.inf:
        odds = Odds.of(0, 1) if target.is_on_waits else odds_of(staffing.at(LARGEST))[0]
        return _in_the_limit(staffing, odds, best, [], baseline)
    neighbours = _neighbours(staffing, best)
    return _by_formula(staffing.at(best), best=best, neighbours=neighbours, **baseline)


def _neighbours(staffing: Staffing, best: float) -> list[dict[str, Any]]:
    others = [best + step for step in range(-2, 3) if best + step >= 1]
    if staffing.target.vary != "servers":
        others = [best * share for share in (0.8, 0.9, 1, 1.1, 1.2)] if best else [best]
    keys, rows = (*MEASURES, "feasible"), []
    for value in others:
        with suppress(ProblemError):  # a neighbour may be overloaded, or have no formula
            figures = figures_of(staffing.at(value))
            rows.append({"value": value} | {key: figures[key] for key in keys})
    return rows


def _unreachable(staffing: Staffing) -> Result:
    (odds, reason), vary = staffing.ceiling(), staffing.target.vary
    why = f"No value of `{vary}` within the supported range meets the target."
    if staffing.is_out_of_reach():
        why = (
            f"No value of `{vary}` meets the target: the share served stays below "
            f"{text(odds.served, 6)}, because {reason}, or lower the target."
        )
    return _in_the_limit(staffing, odds, None, [why], NO_BASELINE)


def _in_the_limit(
    staffing: Staffing, odds: Odds, best: float | None, why: list[str], baseline: dict[str, Any]
) -> Result:
    """The result where no value meets the target, or every value does."""
    values = {
        **staffing.at(1).design(),
        staffing.target.vary: best,
        "served": odds.served,
        "lost": odds.lost,
        **Waits()._asdict(),
        "formula": None,
        "method": staffing.problem.method,
        "source": "exact",
        "feasible": best is not None,
        "best": best,
        "neighbours": [],
        **baseline,
    }
    return Result(staffing.problem, values, describe, why)


def _best_by_simulation(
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
