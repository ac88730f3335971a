"""The mean delays of one design, by any solver, and how much more traffic they leave room for."""

import math

import numpy as np

from designopt.core.arrays import Floats
from designopt.switch.design import holders_of, tasks_of
from designopt.switch.limits import WITHIN_ROUNDING, limits_of
from designopt.switch.model.plain.equations import file_order, sojourn_equations
from designopt.switch.model.plain.forest import Forest
from designopt.switch.model.scoring import ranked
from designopt.switch.model.start import start_delay
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import Evaluator, evaluator_for, switch_of
from designopt.switch.problem import SwitchProblem

SOLVERS = ("tuned", "jacobi", "direct")


def delays_of(problem: SwitchProblem, solver: str) -> Floats:
    """By SOJOURN or START, and by function in file order."""
    if solver == "tuned":
        delays = _tuned(evaluator_for(switch_of(problem), []), problem.ranks())
    else:
        tasks = tasks_of(problem)
        forest, sojourns = Forest.of(tasks), np.empty(len(tasks))
        sojourns[file_order(tasks)] = sojourn_equations(problem).solve(solver)
        starts = start_delay(sojourns, forest.mean, 1 - forest.preempting_load)
        delays = np.array([sojourns, starts])[:, holders_of(problem, tasks)]
    return np.maximum(delays, 0)  # tasks of no length can round to -1e-17


def _tuned(evaluator: Evaluator, ranks: list[int]) -> Floats:
    positions, work = evaluator.switch.functions["position"], evaluator.work
    evaluate_each(evaluator, ranked(ranks, len(ranks)).take(positions, 1), np.empty((1, 2)))
    tasks = work.tasks[work.task_of[np.argsort(positions)]]
    return np.array(
        [tasks["sojourn"], start_delay(tasks["sojourn"], tasks["mean"], tasks["spare"])]
    )


def headroom(problem: SwitchProblem, load: float) -> float:
    """The factor on all arrival rates at which the first limit breaks, or else the queue does.

    It is below 1 if a limit is broken now, and 0 if it would be even without traffic.
    """
    limits = limits_of(problem)
    if not limits or load == 0:
        return 1 / load if load else math.inf
    from scipy.optimize import brentq  # slow to import, and most problems have no limit

    evaluator, ranks = evaluator_for(switch_of(problem), []), problem.ranks()
    functions = evaluator.switch.functions
    rates = functions["rate"].copy()

    def excess(factor: float) -> float:
        functions["rate"] = rates * factor
        delays = _tuned(evaluator, ranks)
        used = max(delays[limit.delay, limit.position] / limit.bound for limit in limits)
        return used - WITHIN_ROUNDING

    least, most = 1e-12, (1 - 1e-8) / load
    if excess(most) <= 0:
        return 1 / load
    return 0.0 if excess(least) > 0 else brentq(excess, least, most, rtol=1e-12)
