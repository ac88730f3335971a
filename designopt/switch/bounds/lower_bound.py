"""An objective that no design can beat."""

import numpy as np

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.compiling.decorators import compiled
from designopt.switch.bounds.index import index_order
from designopt.switch.bounds.work import added_objective, clustered_squares, measure_runs, runs_for
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem


def lower_bound(problem: SwitchProblem, costs: Floats | None = None) -> float:
    """A bound on the true objective under any discipline, grouping and limits.

    It is the objective along the index order, with each function as seldom or as often part-served
    as suits it. `costs`, in file order, replace the problem's own.
    """
    functions, overhead = switch_of(problem).functions, problem.scheduler.overhead
    if costs is not None:
        functions["cost"] = costs[functions["position"]]
    most_load = min(functions["rate"] @ (functions["mean"] + overhead), 1.0)
    # Overhead that every design pays is part of a function. Any more acts like idling, and the
    # work inequalities behind the bound hold for a processor that idles too.
    functions["mean"][functions["starts_task"]] += overhead

    path_work = functions["mean"].copy()
    for row in np.flatnonzero(functions["parent"] >= 0):
        path_work[row] += path_work[functions["parent"][row]]
    relaxed = _relaxed_objective(functions, index_order(functions), runs_for(functions), most_load)
    return max(relaxed, float(functions["cost"] @ path_work))


@compiled
def _relaxed_objective(functions: Records, order: Ints, runs: Records, most_load: float) -> float:
    urgent = np.zeros(len(functions), np.bool_)
    objective = clustering = 0.0
    spare, squares = measure_runs(functions, urgent, runs)
    for row in order:
        function, run = functions[row], runs[row]
        objective += added_objective(functions, runs, row, spare, squares)
        cost, work = function.cost + run.cost, function.mean + run.load * run.per_rate
        if function.mean > 0:
            excess = (function.variance - function.mean**2) / 2  # m₂/2 − x²
            least_spare = 1.0 if excess <= 0 else 1 - most_load + function.rate * function.mean
            objective += cost / work * excess * (1 / spare - 1 / least_spare)
        urgent[row] = True
        spare, squares = measure_runs(functions, urgent, runs)
        before, clustering = clustering, clustered_squares(functions, urgent, runs) / (2 * spare)
        if work > 0:
            objective += cost / (function.rate * work) * (clustering - before)
    return objective
