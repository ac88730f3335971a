"""The leads of one level's tasks over each other, which are linear in their stages."""

from designopt.core.arrays import Floats, Records
from designopt.core.compiling.decorators import kernel


@kernel
def sweep(
    tasks: Records,
    members: Records,
    size: int,
    pairs: Records,
    matrix: Floats,
    column: int,
    constants: float,
) -> None:
    """Add to a column what the leads add to each equation, given the stages in `pairs[:, 0]`."""
    for slot in range(1, size + 1):
        update_leads(tasks, members, size, pairs, slot, tasks[members[slot]].peer, constants)
        add_leads(tasks, members, size, pairs, matrix, slot, column, 1.0)


@kernel
def update_leads(
    tasks: Records,
    members: Records,
    size: int,
    pairs: Records,
    slot: int,
    peer: int,
    constants: float,
) -> None:
    """Every lead over the task j in `slot`: Θ E[p(i)][j] + (1 − Θ) E[p(i)][p(j)], as in (3.3)."""
    peer_slot = tasks[peer].slot
    for row in range(1, size + 1):
        i = members[row]
        if tasks[i].upper == 0:
            pair = pairs[slot, i]
            in_order = pairs[peer_slot, tasks[i].peer].lead if peer else 0.0
            jumped = pairs[slot, tasks[i].peer].lead - in_order
            jumped_back = (pairs[peer_slot, i].lead if peer else 0.0) - in_order
            pair.lead = in_order + pair.theta * jumped + pair.theta_back * jumped_back
            pair.lead += constants * pair.constant


@kernel
def add_leads(
    tasks: Records,
    members: Records,
    size: int,
    pairs: Records,
    matrix: Floats,
    slot: int,
    column: int,
    sign: float,
) -> None:
    """A lead of i over j saves i the bursts of j, and costs j the bursts of i."""
    passed_load = tasks[members[slot]].burst_load
    for row in range(1, size + 1):
        task = tasks[members[row]]
        if task.upper == 0:
            lead = sign * pairs[slot, members[row]].lead
            matrix[row, column] -= passed_load * lead
            matrix[slot, column] += task.burst_load * lead
