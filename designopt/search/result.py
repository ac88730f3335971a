"""The result of a search: the design, how good it is, and what is proven."""

from typing import Any

import numpy as np

from designopt.core.results.result import Result
from designopt.core.results.view import percent, text
from designopt.search.proof import Proof
from designopt.search.scoring.scorer import INFEASIBLE
from designopt.search.state import SearchState
from designopt.switch.bounds.lower_bound import lower_bound
from designopt.switch.design import UnstableDesign
from designopt.switch.limits import SOJOURN, limits_of
from designopt.switch.model.evaluation import Evaluation
from designopt.switch.model.scoring import score
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.check import check
from designopt.switch.views.descriptions import describe_optimum


def result_of(
    state: SearchState, searcher: str, seed: int, seconds: float, *, verify: bool
) -> Result:
    problem = state.problem
    best = Evaluation(problem.with_design(state.space.to_ranks(state.incumbent)))
    values, is_exact = best.values(), all(best.exact)
    bound, proof = None, state.proof
    if state.scorer.has_bound:
        bound = lower_bound(problem)
        if is_exact and values["feasible"] and best.objective <= bound * (1 + 1e-9):
            proof = Proof.ALL_DESIGNS
    baseline, warnings = _baseline(problem)
    trace = [step for step in state.trace if step[1] < INFEASIBLE]
    values |= {
        "lower_bound": bound,
        "gap": None if bound is None else _ratio_less_one(best.objective, bound),
        "proof": proof and proof.value,
        "baseline": baseline,
        "gain": baseline and 0.0 - _ratio_less_one(best.objective, baseline["objective"]),
        "searcher": searcher,
        "seed": seed,
        "evaluations": state.evaluations,
        "seconds": seconds,
        "trace": {
            "evaluations": [step[0] for step in trace],
            "objective": [step[1] for step in trace],
        },
        "simulation": None,
    }
    if not state.trace:
        warnings.append(
            "The search ended before it scored a stable design; this is only its start."
        )
    warnings += problem.remarks() + _doubts_about_gain(problem, values)
    if not values["feasible"]:
        warnings.append(_shortfall(problem, values))
    if verify and not is_exact:
        checked, disagreements = check(best, seed)
        values |= checked
        warnings += disagreements
    return Result(best.problem, values, describe_optimum, warnings)


def _doubts_about_gain(problem: SwitchProblem, values: dict[str, Any]) -> list[str]:
    """The thesis's Θ can misjudge the design in the file, which is not simulated."""
    scheduler, baseline = problem.scheduler, values["baseline"]
    if not baseline or values["gain"] <= 0 or scheduler.discipline != "jumping":
        return []
    refined = problem.with_theta("refined")
    before, after = score(refined, [baseline["priorities"], values["priorities"]])
    if before >= after:
        return []
    return [
        f"The more accurate refined Θ prefers your design, at {text(before)} against "
        f"{text(after)}. Optimise again with --set scheduler.theta=refined."
    ]


def _ratio_less_one(value: float, reference: float) -> float:
    if reference > 0:
        return value / reference - 1
    return np.inf if value > 0 else 0.0


def _baseline(problem: SwitchProblem) -> tuple[dict[str, Any] | None, list[str]]:
    """What the design in the file achieves, or why it could not serve as a start."""
    if all(each.priority is None or each.interrupt for _, each in problem.functions()):
        return None, []
    if problem.priorities() is None:
        return None, ["Only some functions have a priority, so none is used; `pin` fixes one."]
    try:
        values = Evaluation(problem).design_values()
    except UnstableDesign:
        return None, ["The design in the file is unstable with this overhead, and was set aside."]
    keys = "objective", "feasible", "priorities", "tasks", "functions"
    return {key: values[key] for key in keys}, []


def _shortfall(problem: SwitchProblem, values: dict[str, Any]) -> str:
    """Which limits fail and by how much. Says "infeasible" only with a proof."""
    failed = [
        (limit, entry["value"])
        for limit, entry in zip(limits_of(problem), values["limits"], strict=True)
        if entry["slack"] < 0
    ]
    misses = "; ".join(
        f"{limit.name} is {text(value, 4)} against {text(limit.bound)} "
        f"({percent(value / limit.bound - 1, signed=True)})"
        for limit, value in failed
    )
    closest = f"In the closest design, {misses}."
    if values["proof"] == Proof.ALL_DESIGNS:
        return f"The limits are infeasible: every design was tried. {closest}"
    for limit, _ in failed:
        if limit.delay != SOJOURN or values["lower_bound"] is None:
            continue
        costs = np.zeros(len(values["priorities"]))
        costs[limit.position] = 1
        if (least := lower_bound(problem, costs)) > limit.bound:
            return (
                f"The limits are infeasible: no design can bring {limit.name} below "
                f"{text(least, 4)}. {closest}"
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
