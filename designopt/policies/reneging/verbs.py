"""The verbs for reneging."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.results.result import Result
from designopt.core.results.view import text
from designopt.policies.measuring import Measured, Measures, Simulation, simulation_verb
from designopt.policies.reneging.model import odds_of
from designopt.policies.reneging.problem import RenegingProblem
from designopt.policies.reneging.staffing import Staffing
from designopt.policies.reneging.views import charts, describe
from designopt.policies.simulation.event_loop import LEFT, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, memory_of

GRID_ERROR_WORTH_SAYING = 1e-5


def evaluate(problem: RenegingProblem) -> Result:
    values, warnings = _computed(problem)
    return Result(problem, values, describe, warnings)


def _computed(problem: RenegingProblem) -> tuple[dict[str, Any], list[str]]:
    odds, formula = odds_of(problem)
    values = problem.design() | {
        "served": odds.served,
        "lost": odds.lost,
        "formula": formula,
        "method": problem.method,
    }
    values["feasible"] = not problem.target or odds.log_ratio >= problem.target.log_odds()
    warnings = []
    if odds.error > GRID_ERROR_WORTH_SAYING:
        warnings.append(
            f"The smaller share, solved on a grid, is good to about a relative {odds.error:.0e}."
        )
    return values, warnings


def optimize(problem: RenegingProblem) -> Result:
    if (target := problem.target) is None:
        raise ProblemError(
            'is missing; add one such as { served = 0.99, vary = "servers" }', "target"
        )
    staffing = Staffing(problem, target)
    if (best := staffing.best()) is None:
        return _unreachable(staffing)
    others = [best + step for step in range(-2, 3) if best + step >= 1]
    if target.vary != "servers":
        others = [best * share for share in (0.8, 0.9, 1, 1.1, 1.2)] if best else [best]
    neighbours = []
    for value in others:
        with suppress(ProblemError):  # a neighbour may have no formula
            odds = odds_of(staffing.at(value))[0]
            row = {"value": value, "served": odds.served, "lost": odds.lost}
            neighbours.append(row | {"feasible": odds.log_ratio >= target.log_odds()})
    values, warnings = _computed(staffing.at(best))
    return Result(
        staffing.at(best), values | {"best": best, "neighbours": neighbours}, describe, warnings
    )


def _unreachable(staffing: Staffing) -> Result:
    (odds, reason), vary = staffing.ceiling(), staffing.target.vary
    why = f"No value of `{vary}` within the supported range meets the target."
    if odds.log_ratio <= staffing.target.log_odds():
        why = (
            f"No value of `{vary}` meets the target: the share served stays below "
            f"{text(odds.served, 6)}, because {reason}, or lower the target."
        )
    values = staffing.at(1).design() | {
        vary: None,
        "served": odds.served,
        "lost": odds.lost,
        "formula": None,
    }
    values |= {"method": staffing.problem.method, "feasible": False, "best": None, "neighbours": []}
    return Result(staffing.problem, values, describe, [why])


@simulation_verb
def simulate(problem: RenegingProblem, seed: int) -> Simulation:
    rate, patience = problem.decision("rate"), problem.decision("patience")

    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        limit, service = patience.sample(rng, size), problem.service.sample(rng, size)
        if problem.limit_on == "admission":
            # A job that would not start in time delays nobody, so it may as well leave later.
            return {"patience": limit - service, "hold": service}
        return {
            "patience": limit,
            "hold": service,
            "cut": limit if problem.limit_on == "hold" else np.inf,
        }

    memory = memory_of(rate, problem.servers, problem.service, patience)
    queue = Queue([Stream(rate, draw)], seed=seed, memory=memory, servers=problem.servers)

    def measure() -> Measures:
        left, served = queue.batches()[:, [LEFT, SUCCEEDED], 0].T
        return {"served": Measured.share(served, left), "lost": Measured.share(left - served, left)}

    return Simulation(
        queue,
        measure,
        decision=problem.design(),
        model=partial(evaluate, problem),
        charts=charts,
    )
