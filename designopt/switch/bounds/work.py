"""Klimov's work equations: the objective of distinct priorities, one function at a time.

Take each function as a task, and let U be the functions that outrank all others. Work on U comes in
batches, released by arrivals and by the ends of functions outside U. Making i the next most urgent
adds (cost of i's run) × (its stage) to the objective, and both depend on i and U alone.
"""

import numpy as np

from designopt.core.arrays import Flags, Records, record_type
from designopt.core.compiling.decorators import kernel

# Row i describes function i; row size + i the arrivals of the job whose first function is i.
RUN = record_type(
    cost=np.float64,  # of the descendants reached through U
    load=np.float64,
    holder=np.uint32,  # the row whose end would release i's run, if i joined U
    per_rate=np.float64,
    branch_load=np.float64,  # the part of `load` that its alternatives release
)


def runs_for(functions: Records) -> Records:
    runs = np.zeros(2 * len(functions), RUN)
    runs["per_rate"] = np.tile(1 / functions["rate"], 2)
    return runs


@kernel
def measure_runs(functions: Records, urgent: Flags, runs: Records) -> tuple[float, float]:
    """Fill `runs` for the set `urgent`. Returns 1 − ρ₀(U), and Σ batch rate × E[batch²]."""
    size = len(functions)
    for row in range(size):
        parent = functions[row].parent
        run = runs[row]
        run.cost = run.load = 0.0
        if parent < 0:
            run.holder = size + row
            runs[size + row].load = 0.0
        else:
            run.holder = runs[parent].holder if urgent[parent] else parent
    spare, squares = 1.0, 0.0
    for row in range(size - 1, -1, -1):
        function, run = functions[row], runs[row]
        if not urgent[row]:
            squares += run.load**2 * run.per_rate
            continue
        squares += function.rate * function.variance
        load = run.load + function.rate * function.mean
        if function.parent < 0:
            runs[size + row].load = load
            spare -= load
            squares += load**2 * run.per_rate
        else:
            runs[function.parent].cost += run.cost + function.cost
            runs[function.parent].load += load
    return spare, squares


@kernel
def clustered_squares(functions: Records, urgent: Flags, runs: Records) -> float:
    """What bursts and the choice among alternatives add to Σ batch rate × E[batch²].

    `measure_runs` takes every function to release the mean number of each successor. By the law of
    total variance, each choice adds the variance of the mean work that follows from it.
    """
    squares = 0.0
    for row in range(len(functions)):
        runs[row].branch_load = 0.0
    for row in range(len(functions) - 1, -1, -1):
        function, run = functions[row], runs[row]
        squares -= run.branch_load**2 * run.per_rate
        load = run.load + function.rate * function.mean
        if urgent[row] and function.parent < 0:
            squares += (function.copies - 1) * load**2 * run.per_rate
        elif urgent[row] and function.is_alternative:
            squares += function.copies * load**2 * run.per_rate
            runs[function.parent].branch_load += load
    return squares


@kernel
def added_objective(
    functions: Records, runs: Records, row: int, spare: float, squares: float
) -> float:
    """ν(i, U) × (V(U + i) − V(U) − Ω_i), with the run's load cancelled so that it may be 0."""
    function, run = functions[row], runs[row]
    holder = runs[run.holder]
    sequel = run.load * run.per_rate
    burst, copies = function.mean + sequel, function.rate * holder.per_rate
    ahead = holder.load * holder.per_rate + (copies - 1) * burst / 2
    stage = ahead + function.mean
    if run.holder >= len(functions):
        squares += function.rate * (function.variance + (2 * ahead + burst) * burst - sequel**2)
        stage += squares / (2 * (spare - function.rate * burst))
    return (function.cost + run.cost) * stage / spare
