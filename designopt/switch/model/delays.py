"""The mean delays of one design, by any solver, and how much more traffic they leave room for."""

import math

import numpy as np

from designopt.core.arrays import Floats
from designopt.switch.limits import WITHIN_ROUNDING, limits_of
from designopt.switch.model.pieces import pieces_of
from designopt.switch.model.plain.equations import equations_of
from designopt.switch.model.plain.forest import Forest
from designopt.switch.model.scoring import ranked
from designopt.switch.model.start import start_delay
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import Evaluator, evaluator_for, switch_of
from designopt.switch.problem import SwitchProblem

SOLVERS = ("tuned", "jacobi", "direct")


def delays_of(problem: SwitchProblem, solver: str) -> Floats:
    """By SOJOURN or START, and by function in file order. Only first functions have a START."""
    if solver == "tuned":
        delays = _tuned(evaluator_for(switch_of(problem), []), problem.design())
    else:
        delays = _plain(problem, solver)
    return np.maximum(delays, 0)  # tasks of no length can round to -1e-17


def _plain(problem: SwitchProblem, solver: str) -> Floats:
    pieces = pieces_of(problem)
    forest = Forest.of(pieces)
    ends = equations_of(forest, problem.scheduler).solve(solver)
    starts = start_delay(ends, forest.mean, 1 - forest.preempting_load)[forest.head]
    holder = {at: index for index, piece in enumerate(pieces) for at in piece.positions}
    return np.array([forest.task_ends(ends), starts])[:, [holder[at] for at in sorted(holder)]]


def _tuned(evaluator: Evaluator, design: list[int]) -> Floats:
    switch, work = evaluator.switch, evaluator.work
    rows = ranked(design, len(design)).take(switch.gene_places, 1)
    evaluate_each(evaluator, rows, np.empty((1, 2)))
    last = work.task_of[np.argsort(switch.functions["position"])]
    first = work.tasks[np.where(work.tasks["continues"][last], work.tasks["parent"][last], last)]
    starts = start_delay(first["end"], first["mean"], first["spare"])
    return np.array([work.tasks["sojourn"][last], starts])


def headroom(problem: SwitchProblem, load: float) -> float:
    """The factor on all arrival rates at which the first limit breaks, or else the queue does.

    It is below 1 if a limit is broken now, and 0 if it would be even without traffic.
    """
    limits = limits_of(problem)
    if not limits or load == 0:
        return 1 / load if load else math.inf
    from scipy.optimize import brentq  # slow to import, and most problems have no limit

    evaluator, design = evaluator_for(switch_of(problem), []), problem.design()
    functions = evaluator.switch.functions
    rates = functions["rate"].copy()

    def excess(factor: float) -> float:
        functions["rate"] = rates * factor
        delays = _tuned(evaluator, design)
        used = max(delays[limit.delay, limit.position] / limit.bound for limit in limits)
        return used - WITHIN_ROUNDING

    least, most = 1e-12, (1 - 1e-8) / load
    if excess(most) <= 0:
        return 1 / load
    return 0.0 if excess(least) > 0 else brentq(excess, least, most, rtol=1e-12)
