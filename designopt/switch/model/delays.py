"""The mean delays of one design, by any solver, and how much more traffic they leave room for."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.interpreting import InterpretedAtFirst
from designopt.core.numerics.roots import root_between
from designopt.core.results.view import percent, text
from designopt.switch.design import Design
from designopt.switch.headroom import Headroom, unlimited_headroom
from designopt.switch.limits import SOJOURN, WITHIN_ROUNDING, Limit, limits_of
from designopt.switch.model.claims import exact_functions
from designopt.switch.model.pieces import pieces_of
from designopt.switch.model.plain.equations import equations_of
from designopt.switch.model.plain.forest import Forest
from designopt.switch.model.tuned.evaluator import evaluate_each, start_delay
from designopt.switch.model.tuned.layout import Evaluator, Switch, evaluator_for, switch_of
from designopt.switch.problem import Case, SwitchProblem
from designopt.switch.scenarios import Growth

SOLVERS = ("tuned", "jacobi", "direct")
# A design of this many functions takes plain Python some milliseconds.
MOST_INTERPRETED_FUNCTIONS = 25

evaluate_small = InterpretedAtFirst(evaluate_each)
THETA_TOLERANCE = 0.1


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


def tuned_delays(switch: Switch, design: Design) -> Floats:
    """`delays_of` for any design; infinite if it is unstable."""
    return _tuned(evaluator_for([switch]), switch.encoding.encode(design))


def _tuned(evaluator: Evaluator, row: Ints) -> Floats:
    work, found = evaluator.work, np.empty((1, 2))
    is_small = evaluator.functions.shape[1] <= MOST_INTERPRETED_FUNCTIONS
    evaluate = evaluate_small if is_small else evaluate_each
    evaluate(evaluator, row[None], found)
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
    switch = switch_of(case.problem)
    evaluator, row = evaluator_for([switch]), switch.encoding.encode(case.problem.design())
    rates = evaluator.functions["rate"].copy()

    @cache
    def used(factor: float) -> Floats:
        evaluator.functions["rate"] = rates * factor
        # A slower processor is faster traffic, in a longer unit of time.
        delays = _tuned(evaluator, row) * (factor if growth is Growth.WORK else 1)
        return np.array([delays[limit.delay, limit.position] / limit.bound for limit in limits])

    def excess(factor: float) -> float:
        """Bounded, as delays are not near full load, which would slow the search for its root."""
        return 1 - 2 / (1 + used(factor).max() / WITHIN_ROUNDING)

    least, highest = 1e-12, (1 - 1e-8) * most.factor
    if highest <= least or excess(highest) <= 0:
        return most
    factor = 0.0 if excess(least) > 0 else root_between(excess, least, highest, 1e-12)
    return Headroom(factor, None, limits[used(max(factor, least)).argmax()].name, case.name)


@dataclass
class Evaluation:
    """For a stable design of a problem that the model covers, with an entry for each function."""

    problem: SwitchProblem
    solver: str = "tuned"

    @cached_property
    def delays(self) -> Floats:
        return delays_of(self.problem, self.solver)

    @cached_property
    def objective(self) -> float:
        return float(self.delays[SOJOURN] @ self.problem.weights())

    @cached_property
    def exact(self) -> list[bool]:
        return exact_functions(self.problem)


def theta_warnings(evaluation: Evaluation | None) -> list[str]:
    """The thesis's Θ can be far off, which the refined one shows at little cost."""
    if evaluation is None or all(evaluation.exact):
        return []
    problem, scheduler = evaluation.problem, evaluation.problem.scheduler
    if scheduler.discipline != "jumping" or scheduler.is_refined:
        return []
    martens = evaluation.delays[SOJOURN]
    refined = Evaluation(problem.with_theta("refined")).delays[SOJOURN]
    gaps = np.abs(martens - refined) / np.where(refined > 0, refined, np.inf)
    worst = gaps.argmax()
    if gaps[worst] <= THETA_TOLERANCE:
        return []
    job, function = list(problem.functions())[worst]
    return [
        f"The two Θ differ by {percent(gaps[worst])} on {job.name}.{function.name}: "
        f"martens gives {text(martens[worst], 4)} and refined, usually the closer, "
        f"{text(refined[worst], 4)}. Use --set scheduler.theta=refined, or check with "
        "`designopt simulate`."
    ]
