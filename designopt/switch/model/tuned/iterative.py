"""A crowded level's system, solved by iteration."""

from designopt.core.arrays import Floats, Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.leads import sweep

TOLERANCE, MOST_DIRECTIONS, MOST_RESTARTS = 1e-13, 60, 200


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
