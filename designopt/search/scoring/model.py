"""The one place where designs are scored and counted, and the best is kept."""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compiling.decorators import kernel
from designopt.search.space.rules import copy
from designopt.switch.limits import WITHIN_ROUNDING, Limit
from designopt.switch.model.tuned.evaluator import solve
from designopt.switch.model.tuned.layout import Switch, Workspace, workspace_for

# No compiled call scores more designs than this, so that Ctrl-C gets its turn.
MAX_CHUNK = 2_000
# A design that breaks a delay limit scores this times (1 + its violation): above any objective.
INFEASIBLE = 1e150
# The violation of an unstable design is this times its load, which shows the way back.
UNSTABLE = 1e6
# Equivalent designs differ by rounding; the first one found stays.
IMPROVEMENT = 1 - 1e-12

STANDING = record_type(evaluations=np.int64, score=np.float64, improvements=np.int64)
IMPROVED = record_type(evaluations=np.int64, score=np.float64)
LIMIT = record_type(row=np.int64, bound=np.float64, on_start=np.bool_)


class Ledger(NamedTuple):
    switch: Switch
    limits: Records
    work: Workspace
    standing: Records  # one row
    best: Ints
    improved: Records  # the improvements since Python last collected them


def ledger_for(switch: Switch, limits: list[Limit], start: Ints) -> Ledger:
    row_of = np.argsort(switch.functions["position"])
    rows = [(row_of[at], bound * WITHIN_ROUNDING, on_start) for _, at, bound, on_start in limits]
    return Ledger(
        switch=switch,
        limits=np.array(rows, LIMIT),
        work=workspace_for(switch),
        standing=np.array([(0, math.inf, 0)], STANDING),
        best=start.copy(),
        improved=np.zeros(MAX_CHUNK, IMPROVED),
    )


@kernel
def charge(ledger: Ledger, design: Ints) -> tuple[float, float]:
    """The objective and violation of a valid design without gaps, for one evaluation."""
    standing = ledger.standing[0]
    standing.evaluations += 1
    objective, load = solve(ledger.switch, design, ledger.work)
    if math.isinf(objective):
        return INFEASIBLE, UNSTABLE * load
    violation = _violation(ledger.limits, ledger.work)
    score = score_of(objective, violation)
    if score < standing.score * IMPROVEMENT:
        standing.score = score
        copy(design, ledger.best)
        entry = ledger.improved[standing.improvements]
        entry.evaluations, entry.score = standing.evaluations, score
        standing.improvements += 1
    return objective, violation


@kernel
def score_of(objective: float, violation: float) -> float:
    """Feasible designs first, by objective; then the others, by violation."""
    return INFEASIBLE * (1 + violation) if violation > 0 else max(objective, 0.0)


@kernel
def _violation(limits: Records, work: Workspace) -> float:
    """The sum of log(delay/limit) over the broken limits, so that none drowns the rest."""
    violation = 0.0
    for limit in limits:
        task = work.tasks[work.task_of[limit.row]]
        delay = task.sojourn - (task.mean / task.spare if limit.on_start else 0.0)
        if delay > limit.bound:
            violation += math.log(delay / limit.bound)
    return violation
