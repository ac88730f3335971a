"""The small linear system of one shared level: solved, iterated if it is crowded, or estimated."""

from designopt.core.arrays import Floats, Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.layout import MARTENS
from designopt.switch.model.tuned.leads import add_leads, sweep, update_leads

# Building the matrix costs a pass over the pairs for each visit that a task has made, and
# eliminating it one for every so many tasks. Iteration takes about this many passes.
TASKS_PER_PASS, PASSES_TO_ITERATE = 70, 35
TOLERANCE, MOST_DIRECTIONS, MOST_RESTARTS = 1e-13, 60, 200
# A task that returns to its level waits this many times as long as one that arrives. Under jumping
# the first waits for a whole round of the groups, and the second for about half of one.
RETURN_IN_ORDER, RETURN_JUMPING = 1.3, 2.0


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


@kernel
def iterate(tasks: Records, members: Records, size: int, pairs: Records, matrix: Floats) -> None:
    """Generalised conjugate residuals (Eisenstat et al. 1983), which never need the matrix.

    Column 0 is the residual. Odd columns hold directions, each followed by its image.
    """
    right = size + 1
    for slot in range(1, right):
        matrix[slot, 0], matrix[slot, right] = matrix[slot, right], 0.0
    enough = TOLERANCE**2 * _dot(matrix, size, 0, 0)
    held = min(MOST_DIRECTIONS, size // 2)
    for step in range(held * MOST_RESTARTS):
        if _dot(matrix, size, 0, 0) <= enough:
            break
        direction = 1 + 2 * (step % held)
        image, shared = direction + 1, 0.0
        for slot in range(1, right):
            matrix[slot, direction] = pairs[slot, 0].lead = matrix[slot, 0]
            shared += tasks[members[slot]].burst_load * matrix[slot, 0]
        for slot in range(1, right):
            task = tasks[members[slot]]
            matrix[slot, image] = (0.0 if task.upper else shared) - task.spare * matrix[slot, 0]
        sweep(tasks, members, size, pairs, matrix, image, 0.0)  # which makes it minus the image
        for earlier in range(1, direction, 2):
            overlap = _dot(matrix, size, image, earlier + 1) / matrix[0, earlier + 1]
            _add_multiple(matrix, size, direction, -overlap, earlier)
            _add_multiple(matrix, size, image, -overlap, earlier + 1)
        matrix[0, image] = _dot(matrix, size, image, image)
        length = -_dot(matrix, size, 0, image) / matrix[0, image]
        _add_multiple(matrix, size, right, length, direction)
        _add_multiple(matrix, size, 0, length, image)


@kernel
def _dot(matrix: Floats, size: int, first: int, second: int) -> float:
    total = 0.0
    for slot in range(1, size + 1):
        total += matrix[slot, first] * matrix[slot, second]
    return total


@kernel
def _add_multiple(matrix: Floats, size: int, target: int, factor: float, source: int) -> None:
    for slot in range(1, size + 1):
        matrix[slot, target] += factor * matrix[slot, source]


@kernel
def estimate_level(
    tasks: Records, members: Records, size: int, backlog: float, jumping: int
) -> None:
    """Set each member's `stage`.

    The leads cancel in Σ P u, the level's own backlog, so that is exact and the less urgent levels
    come out right. It is shared among the members by their visits to the level.
    """
    spare = tasks[members[1]].spare
    per_return = RETURN_JUMPING if jumping >= MARTENS else RETURN_IN_ORDER
    alone = arriving = waits = 0.0
    for slot in range(1, size + 1):
        task = tasks[members[slot]]
        task.stage = (task.own - tasks[task.upper].own) / spare
        alone += task.burst_load * task.stage
        if task.upper == 0:
            arriving += task.burst_load
            waits += task.burst_load * (1 + per_return * (task.visits - 1))
    wait = (alone + backlog) / (spare - arriving)
    if waits > 0:
        wait *= arriving / waits
    for slot in range(1, size + 1):
        task = tasks[members[slot]]
        if task.upper == 0:
            task.stage += wait * (1 + per_return * (task.visits - 1))
