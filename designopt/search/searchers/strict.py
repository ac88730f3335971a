"""The best design with all priorities distinct: a shortest path through the subsets."""

import numpy as np

from designopt.core.arrays import Flags, Floats, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.errors import ProblemError, listed
from designopt.search.scorer import Proof, Scorer
from designopt.search.searchers.searcher import Searcher, usual_evaluations
from designopt.search.space.space import Space
from designopt.switch.bounds.work import added_objective, measure_runs, runs_for
from designopt.switch.model.claims import obstacles_to_strict
from designopt.switch.model.tuned.layout import switch_of

MAX_FUNCTIONS = 25
SUBSETS_PER_CALL = 1 << 17


def strict(space: Space, scorer: Scorer) -> None:
    """Visit all 2ⁿ sets of most urgent functions. Only the winner is charged as an evaluation."""
    reasons = [] if scorer.objective.supports_strict else obstacles_to_strict(space.problem)
    if space.size > MAX_FUNCTIONS:
        reasons.insert(0, f"{space.size} functions (its limit is {MAX_FUNCTIONS})")
    if reasons:
        raise ProblemError(
            f"the strict searcher cannot honour {listed(reasons)}; use another, such as auto"
        )
    functions = switch_of(space.problem).functions
    runs = runs_for(functions)
    remaining = np.zeros(1 << space.size)  # the least that the functions outside a set can add
    for end in range(len(remaining) - 1, 0, -SUBSETS_PER_CALL):
        scorer.require_budget()
        scorer.show_progress(1 - end / len(remaining))
        fill(functions, runs, remaining, max(end - SUBSETS_PER_CALL, 0), end)
    design, subset = np.empty(space.size, np.int64), 0
    for level in range(1, space.size + 1):
        row = fill(functions, runs, remaining, subset, subset + 1)
        design[row], subset = level, subset | 1 << row
    scorer.score(design[None])
    scorer.proof = Proof.DISTINCT_PRIORITIES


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


def _compile(space: Space, scorer: Scorer) -> None:
    functions = switch_of(space.problem).functions
    fill(functions, runs_for(functions), np.empty(0), 0, 0)


SEARCHER = Searcher(strict, usual_evaluations, (_compile,), improves=False)
