"""The one place where designs are scored and counted, and the best is kept."""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compile import kernel
from designopt.search.space import copy
from designopt.switch.tuned.evaluator import solve
from designopt.switch.tuned.layout import Switch, Workspace, workspace_for

# No compiled call scores more designs than this, so that Ctrl-C gets its turn.
MAX_CHUNK = 2_000
# Above any objective. An unstable design scores this times its load, which shows the way back.
UNSTABLE = 1e200
# Equivalent designs differ by rounding; the first one found stays.
IMPROVEMENT = 1 - 1e-12

STANDING = record_type(evaluations=np.int64, objective=np.float64, improvements=np.int64)
IMPROVED = record_type(evaluations=np.int64, objective=np.float64)


class Ledger(NamedTuple):
    switch: Switch
    work: Workspace
    standing: Records  # one row
    best: Ints
    improved: Records  # the improvements since Python last collected them


def ledger_for(switch: Switch, start: Ints) -> Ledger:
    standing = np.array([(0, math.inf, 0)], STANDING)
    return Ledger(
        switch, workspace_for(switch), standing, start.copy(), np.zeros(MAX_CHUNK, IMPROVED)
    )


@kernel
def charge(ledger: Ledger, design: Ints) -> float:
    """Score a valid design without gaps, at the price of one evaluation."""
    standing = ledger.standing[0]
    standing.evaluations += 1
    objective, load = solve(ledger.switch, design, ledger.work)
    if math.isinf(objective):
        return UNSTABLE * load
    if objective < standing.objective * IMPROVEMENT:
        standing.objective = objective
        copy(design, ledger.best)
        entry = ledger.improved[standing.improvements]
        entry.evaluations, entry.objective = standing.evaluations, objective
        standing.improvements += 1
    return objective
