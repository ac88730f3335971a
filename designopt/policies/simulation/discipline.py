"""Which job a free server takes, and for how long."""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.compiling.decorators import kernel

OLDEST, NEWEST, EARLIEST_EXPIRY, MYOPIC, TABLE = range(5)
# The actions of a table; type k is started by the action k.
CARRY_ON, STOP = -1, -2


class Discipline(NamedTuple):
    order: int = OLDEST
    # By type. Only the waiting jobs of least rank are considered.
    ranks: Ints = np.zeros(1, np.int64)
    # By type served and cut-off tried; the best maximises gain/(loss + Σ waiting · loss_each).
    cutoffs: Floats = np.zeros((0, 0))
    gain: Floats = np.zeros((0, 0))
    loss: Floats = np.zeros((0, 0))
    loss_each: Floats = np.zeros((0, 0, 0))  # the last axis is the waiting type
    # By the counts that wait, capped and flattened, and by the type in service (last: none).
    actions: Ints = np.zeros((0, 0), np.int64)
    caps: Ints = np.zeros(0, np.int64)
    requeues: bool = False  # a job that the table stops waits again, rather than being dropped


@kernel
def pick(discipline: Discipline, jobs: Records, expiries: Ints, waiting: Ints) -> tuple[int, float]:
    """The job to start, of at least one that waits, and its cut-off."""
    if discipline.order == EARLIEST_EXPIRY:
        return expiries[1], np.inf
    chosen, record, cutoff, chosen_cutoff = -1, 0.0, np.inf, np.inf
    for kind in range(len(waiting)):
        if waiting[kind] == 0:
            continue
        number = jobs[kind].before if discipline.order == NEWEST else jobs[kind].after
        if discipline.order == MYOPIC:
            merit, cutoff = best_cutoff(discipline, kind, waiting)
        else:
            merit = jobs[number].arrived if discipline.order == NEWEST else -jobs[number].arrived
        margin = discipline.ranks[jobs[chosen].type] - discipline.ranks[kind] if chosen >= 0 else 1
        if margin > 0 or (margin == 0 and merit > record):
            chosen, record, chosen_cutoff = number, merit, cutoff
    if discipline.order == MYOPIC or len(discipline.cutoffs) == 0:
        return chosen, chosen_cutoff
    return chosen, best_cutoff(discipline, jobs[chosen].type, waiting)[1]


@kernel
def best_cutoff(discipline: Discipline, kind: int, waiting: Ints) -> tuple[float, float]:
    """The largest ratio of reward gained to reward lost for a type, and its cut-off."""
    best, best_gain, best_loss = 0, -1.0, 1.0
    for trial in range(discipline.cutoffs.shape[1]):
        loss = discipline.loss[kind, trial]
        for other in range(len(waiting)):
            left_waiting = waiting[other] - 1 if other == kind else waiting[other]
            loss += left_waiting * discipline.loss_each[kind, trial, other]
        # A later cut-off wins a tie, so that "none" is chosen where the ratio levels off.
        if discipline.gain[kind, trial] * best_loss >= best_gain * loss * (1 - 1e-12):
            best, best_gain, best_loss = trial, discipline.gain[kind, trial], loss
    return best_gain / best_loss if best_loss else 0.0, discipline.cutoffs[kind, best]


@kernel
def look_up(discipline: Discipline, waiting: Ints, in_service: int) -> int:
    state = 0
    for kind in range(len(waiting)):
        state = state * (discipline.caps[kind] + 1) + min(waiting[kind], discipline.caps[kind])
    return discipline.actions[state, in_service]
