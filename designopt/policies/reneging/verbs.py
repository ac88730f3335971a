"""The verbs for reneging: by formula where there is one, and otherwise by simulation."""

from contextlib import suppress
from functools import partial
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.results.result import Result
from designopt.core.results.view import text
from designopt.policies.baseline import against_file
from designopt.policies.measuring import simulated, simulation_verb
from designopt.policies.problem import NoFormula
from designopt.policies.reneging.figures import by_formula, figures_of
from designopt.policies.reneging.problem import RenegingProblem
from designopt.policies.reneging.simulated_staffing import SIMULATED, staff_by_simulation
from designopt.policies.reneging.simulation import prepare
from designopt.policies.reneging.staffing import Staffing
from designopt.policies.reneging.views import describe
from designopt.policies.reneging.waits import Waits

NO_BASELINE = {"baseline": None, "gain": None}

simulate = simulation_verb(prepare)


def evaluate(problem: RenegingProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    with suppress(NoFormula):
        return _by_formula(problem)
    run = simulated(problem, prepare(problem, seed)._replace(model=None), seed, jobs)
    target = problem.target
    feasible = target is None or target.is_met_by(getattr(run, target.measure))
    values = {**run._values, **SIMULATED, "feasible": feasible}
    return Result(problem, values, describe, run.warnings)


def _by_formula(problem: RenegingProblem, **more: Any) -> Result:
    values, warnings = by_formula(problem)
    return Result(problem, values | more, describe, warnings)


def optimize(problem: RenegingProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    if (target := problem.target) is None:
        raise ProblemError(
            'is missing; add one such as { served = 0.99, vary = "servers" }', "target"
        )
    staffing = Staffing(problem, target)
    search = partial(staff_by_simulation, staffing, seed, jobs)
    try:
        answer = _best_by_formula(staffing)
    except NoFormula:
        return search()
    if answer.source == "exact" or not answer.feasible:
        return answer
    try:
        exact = figures_of(answer.problem.deciding(method="exact"))
    except NoFormula:
        if (confirmed := search(start=answer.best)).feasible:
            return confirmed
        return _doubted(answer, "The simulation could not confirm this; more --jobs may do so.")
    if target.is_met_by(value := exact[target.measure], tolerance=1e-6):
        return answer
    return _doubted(
        answer,
        f"By the exact formula this misses the target, with `{target.measure}` {text(value)}; "
        'use method = "exact".',
    )


def _doubted(answer: Result, warning: str) -> Result:
    return Result(answer.problem, answer._values, describe, [*answer.warnings, warning])


def _best_by_formula(staffing: Staffing) -> Result:
    problem, target = staffing.problem, staffing.target
    if (best := staffing.best()) is None:
        return _unreachable(staffing)
    baseline = NO_BASELINE
    if staffing.is_decided_in_file():
        baseline = against_file(problem, _by_formula, target.measure, None)
    neighbours = _neighbours(staffing, best)
    return _by_formula(staffing.at(best), best=best, neighbours=neighbours, **baseline)


def _neighbours(staffing: Staffing, best: float) -> list[dict[str, Any]]:
    others = [best + step for step in range(-2, 3) if best + step >= 1]
    if staffing.target.vary != "servers":
        others = [best * share for share in (0.8, 0.9, 1, 1.1, 1.2)] if best else [best]
    keys, rows = ("served", "lost", "service_level", "mean_wait", "feasible"), []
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
    values = {
        **staffing.at(1).design(),
        vary: None,
        "served": odds.served,
        "lost": odds.lost,
        **Waits()._asdict(),
        "formula": None,
        "method": staffing.problem.method,
        "source": "exact",
        "feasible": False,
        "best": None,
        "neighbours": [],
        **NO_BASELINE,
    }
    return Result(staffing.problem, values, describe, [why])
