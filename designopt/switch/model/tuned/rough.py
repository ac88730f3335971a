"""A shared level without its pairs: good enough to tell that a move is a bad one."""

from designopt.core.arrays import Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.layout import MARTENS

# A task that returns to its level waits this many times as long as one that arrives. Under jumping
# the first waits for a whole round of the groups, and the second for about half of one.
RETURN_IN_ORDER, RETURN_JUMPING = 1.3, 2.0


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
