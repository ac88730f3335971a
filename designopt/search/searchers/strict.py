"""The best design with all priorities distinct: a shortest path through the subsets."""

import numpy as np

from designopt.core.arrays import Flags, Floats, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.errors import ProblemError, listed
from designopt.search.interface import Search, engine_of
from designopt.switch.bounds.work import added_objective, measure_runs, runs_for
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import rules_of

MAX_FUNCTIONS = 25
SUBSETS_PER_CALL = 1 << 17
PROOF = "designs with all priorities distinct"


def strict(search: Search) -> None:
    """Visit all 2ⁿ sets of most urgent functions. Only the winner is charged as an evaluation."""
    engine = engine_of(search)
    if reasons := obstacles(engine.problem):
        raise ProblemError(
            f"the strict searcher cannot honour {listed(reasons)}; use another, such as auto"
        )
    functions, runs = engine.switch.functions, runs_for(engine.switch.functions)
    remaining = np.zeros(1 << search.size)  # the least that the functions outside a set can add
    for end in range(len(remaining) - 1, 0, -SUBSETS_PER_CALL):
        engine.require_budget()
        engine.show_progress(1 - end / len(remaining))
        fill(functions, runs, remaining, max(end - SUBSETS_PER_CALL, 0), end)
    design, subset = np.empty(search.size, np.int64), 0
    for level in range(1, search.size + 1):
        row = fill(functions, runs, remaining, subset, subset + 1)
        design[row], subset = level, subset | 1 << row
    engine.score(design[None])
    engine.proof = PROOF


def obstacles(problem: SwitchProblem) -> list[str]:
    """The parts of a problem that the work equations leave out, by their names in the file."""
    size = sum(len(job.functions) for job in problem.jobs)
    forms = {rule.form for rule in rules_of(problem)}
    found = {
        f"{size} functions (its limit is {MAX_FUNCTIONS})": size > MAX_FUNCTIONS,
        "levels": (problem.scheduler.level_limit or size) < size,
        "overhead": problem.scheduler.overhead > 0,
        "max_tasks": "max_tasks" in forms,
        "pin": "pin" in forms,
        "join": "always" in forms,
        "above": "above" in forms,
        "limit": any(function.limit for _, function in problem.functions()),
        "start_limit": any(job.start_limit for job in problem.jobs),
    }
    return [name for name, present in found.items() if present]


@compiled
def fill(functions: Records, runs: Records, remaining: Floats, start: int, end: int) -> int:
    """Solve the subsets from `end` − 1 down to `start`. Returns the best next row for `start`."""
    urgent = np.empty(len(functions), np.bool_)
    best = 0
    for subset in range(end - 1, start - 1, -1):
        best = _solve_subset(functions, runs, remaining, subset, urgent)
    return best


@kernel
def _solve_subset(
    functions: Records, runs: Records, remaining: Floats, subset: int, urgent: Flags
) -> int:
    for row in range(len(functions)):
        urgent[row] = subset >> row & 1
    spare, squares = measure_runs(functions, urgent, runs)
    least, best = np.inf, 0
    for row in range(len(functions)):
        if not urgent[row]:
            total = added_objective(functions, runs, row, spare, squares)
            total += remaining[subset | 1 << row]
            if total < least:
                least, best = total, row
    remaining[subset] = least
    return best
