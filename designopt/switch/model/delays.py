"""The mean delays of one design, by any solver, and how much more traffic they leave room for."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats
from designopt.core.compiling.interpreting import InterpretedAtFirst
from designopt.core.numerics.roots import root_between
from designopt.switch.headroom import Headroom, unlimited_headroom
from designopt.switch.limits import WITHIN_ROUNDING, Limit, limits_of
from designopt.switch.model.pieces import pieces_of
from designopt.switch.model.plain.equations import equations_of
from designopt.switch.model.plain.forest import Forest
from designopt.switch.model.scoring import ranked
from designopt.switch.model.start import start_delay
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.model.tuned.layout import Evaluator, Switch, evaluator_for, switch_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.scenarios import Case, Growth

SOLVERS = ("tuned", "jacobi", "direct")
# A design of this many functions takes plain Python some milliseconds.
MOST_INTERPRETED_FUNCTIONS = 25

evaluate_small = InterpretedAtFirst(evaluate_each)


def delays_of(problem: SwitchProblem, solver: str) -> Floats:
    """By SOJOURN or START, and by function in file order. Only first functions have a START."""
    if solver == "tuned":
        delays = tuned_delays(switch_of(problem), problem.design())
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


def tuned_delays(switch: Switch, design: ArrayLike) -> Floats:
    """`delays_of` for any design in file order; infinite if it is unstable."""
    return _tuned(evaluator_for([switch]), design)


def _tuned(evaluator: Evaluator, design: ArrayLike) -> Floats:
    work, found = evaluator.work, np.empty((1, 2))
    places = evaluator.gene_places
    is_small = evaluator.functions.shape[1] <= MOST_INTERPRETED_FUNCTIONS
    evaluate = evaluate_small if is_small else evaluate_each
    evaluate(evaluator, ranked(design, len(places)).take(places, 1), found)
    if found[0, 1] > 0:
        return np.full((2, evaluator.functions.shape[1]), np.inf)
    last = work.task_of[np.argsort(evaluator.functions[0]["position"])]
    first = work.tasks[np.where(work.tasks["continues"][last], work.tasks["parent"][last], last)]
    starts = start_delay(first["end"], first["mean"], first["spare"])
    return np.array([work.tasks["sojourn"][last], starts])


def headroom(cases: list[Case], growth: Growth = Growth.TRAFFIC) -> Headroom:
    """The factor on the traffic or the work at which the first limit breaks, or else the queue.

    It is below 1 if a limit is broken now, and 0 if it would be even without any.
    """
    found = unlimited_headroom(cases, growth)
    for case in cases:
        if math.isfinite(found.factor) and (limits := limits_of(case.problem)):
            found = _within(found, case, limits, growth)
    return found


def _within(most: Headroom, case: Case, limits: list[Limit], growth: Growth) -> Headroom:
    evaluator, design = evaluator_for([switch_of(case.problem)]), case.problem.design()
    rates = evaluator.functions["rate"].copy()

    @cache
    def used(factor: float) -> Floats:
        evaluator.functions["rate"] = rates * factor
        # A slower processor is faster traffic, in a longer unit of time.
        delays = _tuned(evaluator, design) * (factor if growth is Growth.WORK else 1)
        return np.array([delays[limit.delay, limit.position] / limit.bound for limit in limits])

    def excess(factor: float) -> float:
        """Bounded, as delays are not near full load, which would slow the search for its root."""
        return 1 - 2 / (1 + used(factor).max() / WITHIN_ROUNDING)

    least, highest = 1e-12, (1 - 1e-8) * most.factor
    if highest <= least or excess(highest) <= 0:
        return most
    factor = 0.0 if excess(least) > 0 else root_between(excess, least, highest, 1e-12)
    return Headroom(factor, None, limits[used(max(factor, least)).argmax()].name, case.name)
