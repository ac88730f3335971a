"""The small linear system of one shared level.

The unknowns are the tasks' stages u. With P their burst loads, and the last two terms only for
tasks that have no less urgent ancestor,

    (1 − σ) u_i = own work + Σ_j P_j (lead_ji − lead_ij) + Σ_j P_j u_j + backlog.
"""

from designopt.core.arrays import Floats, Records
from designopt.core.compiling.decorators import kernel


@kernel
def solve_level(
    tasks: Records, members: Records, size: int, pairs: Records, matrix: Floats, backlog: float
) -> None:
    """Set each member's `stage`. Rows and columns are slots; column size + 1 is the right side."""
    right = size + 1
    for row in range(1, right):
        task = tasks[members[row]]
        for column in range(1, right):
            matrix[row, column] = 0.0 if task.upper else -tasks[members[column]].burst_load
        matrix[row, row] += task.spare
        matrix[row, right] = task.own - tasks[task.upper].own + (0.0 if task.upper else backlog)

    # Leads are linear in the stages: find each coefficient with that stage at 1 and the rest at 0.
    for column in range(1, right):
        _add_coefficients(tasks, members, size, pairs, matrix, column)
    for slot in range(1, right):
        pairs[0, slot].lead = 0.0
        _update_leads(tasks, members, size, pairs, slot, tasks[members[slot]].peer, 1.0)
        _add_leads(tasks, members, size, pairs, matrix, slot, right, 1.0)

    _eliminate(matrix, size)
    for slot in range(1, right):
        task = tasks[members[slot]]
        task.stage = pairs[0, slot].lead = matrix[slot, right]
        _update_leads(tasks, members, size, pairs, slot, task.peer, 1.0)


@kernel
def _add_coefficients(
    tasks: Records, members: Records, size: int, pairs: Records, matrix: Floats, column: int
) -> None:
    """A stage only moves the leads over that task and its descendants, which follow it."""
    for slot in range(column, size + 1):
        task = tasks[members[slot]]
        if task.upper != tasks[members[column]].upper:
            continue
        peer = task.peer if slot > column else 0
        if slot > column and peer < members[column]:
            break
        pairs[0, slot].lead = 1.0 if slot == column else 0.0
        _update_leads(tasks, members, size, pairs, slot, peer, 0.0)
        _add_leads(tasks, members, size, pairs, matrix, slot, column, -1.0)


@kernel
def _update_leads(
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
            pair = pairs[i, slot]
            in_order = pairs[tasks[i].peer, peer_slot].lead if peer else 0.0
            jumped = pairs[tasks[i].peer, slot].lead - in_order
            jumped_back = (pairs[i, peer_slot].lead if peer else 0.0) - in_order
            pair.lead = in_order + pair.theta * jumped + pair.theta_back * jumped_back
            pair.lead += constants * pair.constant


@kernel
def _add_leads(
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
            lead = sign * pairs[members[row], slot].lead
            matrix[row, column] -= passed_load * lead
            matrix[slot, column] += task.burst_load * lead


@kernel
def _eliminate(matrix: Floats, size: int) -> None:
    """Gaussian elimination with row pivots. At these sizes LAPACK's call would cost more."""
    right = size + 1
    for step in range(1, right):
        pivot = step
        for row in range(step + 1, right):
            if abs(matrix[row, step]) > abs(matrix[pivot, step]):
                pivot = row
        scale = 1 / matrix[pivot, step]
        for column in range(step, right + 1):
            entry = matrix[pivot, column] * scale
            matrix[pivot, column] = matrix[step, column]
            matrix[step, column] = entry
        for row in range(step + 1, right):
            factor = matrix[row, step]
            if factor != 0:
                # A loop from 0 over views is one that the compiler can vectorise.
                target, source = matrix[row, step : right + 1], matrix[step, step : right + 1]
                for column in range(len(target)):
                    target[column] -= factor * source[column]
    for step in range(size, 1, -1):
        for row in range(1, step):
            matrix[row, right] -= matrix[row, step] * matrix[step, right]
