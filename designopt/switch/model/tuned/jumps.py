"""Who jumps whom within one level."""

from designopt.core.arrays import Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.layout import MARTENS, SINGLE_JUMPING


@kernel
def weigh_pairs(
    tasks: Records, members: Records, size: int, pairs: Records, jumping: int, is_top: bool
) -> None:
    """Set `theta` and `constant` for every pair whose first task has no less urgent ancestor.

    The other tasks of a level are released when it is empty, and so pass nobody.
    """
    rival_load = 0.0
    for slot in range(1, size + 1):
        task = tasks[members[slot]]
        if task.competes:
            rival_load += task.task_load
    per_load = 1 / rival_load if rival_load > 0 else 0.0
    for slot in range(1, size + 1):
        task = tasks[members[slot]]
        if task.upper:
            continue
        for other_slot in range(1, size + 1):
            other, pair = tasks[members[other_slot]], pairs[other_slot, members[slot]]
            pair.theta = pair.theta_back = pair.constant = 0.0
            if other_slot == slot or not other.competes:
                continue
            pair.constant = settled_lead(tasks, pairs, members[slot], members[other_slot])
            if jumping == MARTENS:
                first = task.task_load * per_load
                others_first = 1 - first - other.task_load * per_load
                pair.theta = first + others_first * task.rate / (task.rate + other.rate)
                pair.constant *= 1 - pair.theta
            elif jumping == SINGLE_JUMPING and is_top and _open_jobs(tasks, task, other):
                pair.theta = task.task_load
                pair.constant = -pair.theta * other.mean


@kernel
def _open_jobs(tasks: Records, task: Records, other: Records) -> bool:
    """Whether both follow an arrival, alone or in a burst."""
    return _is_arrival(tasks, task.parent) and _is_arrival(tasks, other.parent)


@kernel
def _is_arrival(tasks: Records, index: int) -> bool:
    piece = tasks[index]
    return index == 0 or (piece.parent == 0 and piece.level != piece.task_level)


@kernel
def settled_lead(tasks: Records, pairs: Records, first: int, second: int) -> float:
    """The lead of one task's parent over another's that arose on more urgent levels.

    It is 0 unless the whole path to the first is on such levels. That job then gains on the other
    wherever the other waits below all of that path, and gains their `lead` where the two meet.
    """
    if tasks[first].peer:
        return 0.0
    level, j = tasks[first].level, tasks[second].parent
    peak = tasks[tasks[first].parent].peak
    ceiling = tasks[peak].level if peak else 0
    lead = 0.0
    while tasks[j].level < level:
        if tasks[j].level > ceiling:
            lead += tasks[j].stage
        elif tasks[j].level == ceiling and j != peak:
            lead += pairs[tasks[j].slot, peak].lead
        j = tasks[j].upper
    return lead
