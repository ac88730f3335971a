"""The small linear system of one shared level.

The unknowns are the tasks' stages u. With P their burst loads, and the last two terms only for
tasks that have no less urgent ancestor,

    (1 − σ) u_i = own work + Σ_j P_j (lead_ji − lead_ij) + Σ_j P_j u_j + backlog.
"""

from designopt.core.arrays import Floats, Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.iterative import iterate
from designopt.switch.model.tuned.leads import add_leads, sweep, update_leads

# Building the matrix costs a pass over the pairs for each visit that a task has made, and
# eliminating it one for every so many tasks. Iteration takes about this many passes.
TASKS_PER_PASS, PASSES_TO_ITERATE = 70, 35


@kernel
def solve_level(
    tasks: Records, members: Records, size: int, pairs: Records, matrix: Floats, backlog: float
) -> None:
    """Set each member's `stage`. Rows and columns are slots; column size + 1 is the right side."""
    right, visits = size + 1, 0
    for slot in range(1, right):
        task = tasks[members[slot]]
        matrix[slot, right] = task.own - tasks[task.upper].own + (0.0 if task.upper else backlog)
        pairs[slot, 0].lead = 0.0
        visits += task.visits
    sweep(tasks, members, size, pairs, matrix, right, 1.0)
    if visits / size + size / TASKS_PER_PASS > PASSES_TO_ITERATE:
        iterate(tasks, members, size, pairs, matrix)
    else:
        _build(tasks, members, size, pairs, matrix)
        _eliminate(matrix, size)
    for slot in range(1, right):
        task = tasks[members[slot]]
        task.stage = pairs[slot, 0].lead = matrix[slot, right]
        update_leads(tasks, members, size, pairs, slot, task.peer, 1.0)


@kernel
def _build(tasks: Records, members: Records, size: int, pairs: Records, matrix: Floats) -> None:
    for row in range(1, size + 1):
        task = tasks[members[row]]
        for column in range(1, size + 1):
            matrix[row, column] = 0.0 if task.upper else -tasks[members[column]].burst_load
        matrix[row, row] += task.spare
    # Leads are linear in the stages: find each coefficient with that stage at 1 and the rest at 0.
    for column in range(1, size + 1):
        _add_coefficients(tasks, members, size, pairs, matrix, column)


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
        pairs[slot, 0].lead = 1.0 if slot == column else 0.0
        update_leads(tasks, members, size, pairs, slot, peer, 0.0)
        add_leads(tasks, members, size, pairs, matrix, slot, column, -1.0)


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
