"""From one level per function to pieces, and what follows from their tree alone."""

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.layout import BURST_LEVEL, HELD_LEVEL, INTERRUPT_LEVEL

BELOW_EVERY_LEVEL = 1 << 30


@kernel
def lower(functions: Records, case: Records, design: Ints, tasks: Records, task_of: Records) -> int:
    """Fill tasks 1, 2, ... with the pieces of `model.pieces`, and return their number."""
    count = 0
    for row in range(len(functions)):
        function = functions[row]
        level = INTERRUPT_LEVEL
        if not function.interrupt:
            level = case.level_offset + case.level_stride * design[function.gene]
        piece = task_of[function.parent] if function.parent >= 0 else 0
        continues = not function.starts_task and tasks[piece].task_level == level
        if not (continues and function.runs_on):
            count = _open_pieces(function, tasks, count, piece, level, continues)
            piece = count
            tasks[piece].mean = 0.0 if continues else case.overhead
        task = tasks[piece]
        task_of[row] = piece
        task.mean += function.mean
        task.variance += function.variance
        task.cost += function.cost
    return count


@kernel
def _open_pieces(
    function: Records, tasks: Records, count: int, parent: int, level: int, continues: bool
) -> int:
    if parent == 0 and function.copies > 1:
        count += 1
        _open(function, tasks[count], 0, BURST_LEVEL, level, False)
        arrival = tasks[count]
        arrival.rate, arrival.copies, arrival.together = function.rate / function.copies, 1.0, 1.0
        parent = count
    count += 1
    _open(function, tasks[count], parent, level - 1 if continues else level, level, continues)
    if continues and function.stays_held:
        tasks[count].level, tasks[count].is_held = HELD_LEVEL, True
    elif function.is_held:
        count += 1
        body = tasks[count]
        _open(function, body, count - 1, HELD_LEVEL, level, True)
        body.copies, body.probability, body.is_alternative, body.is_held = 1.0, 1.0, False, True
    return count


@kernel
def _open(
    function: Records, task: Records, parent: int, level: int, task_level: int, continues: bool
) -> None:
    task.parent, task.level, task.task_level, task.continues = parent, level, task_level, continues
    task.in_tree, task.is_alternative = function.in_tree, function.is_alternative
    task.copies, task.probability, task.rate = function.copies, function.probability, function.rate
    task.together, task.is_held = function.together, False
    task.mean = task.variance = task.cost = 0.0


@kernel
def link(tasks: Records, count: int, levels: Records) -> int:
    """Find each task's ancestors of note and list the levels. Returns the least urgent level."""
    tasks[0].level = BELOW_EVERY_LEVEL
    depth = 0
    for index in range(1, count + 1):
        depth = max(depth, tasks[index].level)
    for number in range(depth + 1):
        levels[number].size = 0
        levels[number].arriving_load = 0.0
        levels[number].is_open = False
    for index in range(1, count + 1):
        task = tasks[index]
        anchor = task.parent
        task.competes = anchor == 0 or tasks[anchor].level <= task.level
        while tasks[anchor].level < task.level:
            anchor = tasks[anchor].upper
        is_peer = tasks[anchor].level == task.level
        task.peer = anchor if is_peer else 0
        task.visits = tasks[anchor].visits + 1 if is_peer else 1
        task.upper = tasks[anchor].upper if is_peer else anchor
        task.peak = tasks[task.upper].peak if task.upper else index
        task.root = tasks[task.parent].root if task.parent else index
        task.burst_load, task.burst_variance = task.rate * task.mean, task.rate * task.variance
        task.task_load, task.exit_rate = task.burst_load, task.rate
        task.task_variance = task.exit_time = task.arrival_load = 0.0
        task.own = tasks[task.parent].own + task.mean

        level = levels[task.level]
        if level.size:
            tasks[level.last].next_on_level = index
        else:
            level.first = index
        level.last = index
        level.size += 1
        task.slot = level.size
    return depth


@kernel
def gather_bursts(tasks: Records, count: int, levels: Records) -> float:
    """Pass each task's load up to the task whose end sets it off. Returns the whole load."""
    load = 0.0
    for index in range(count, 0, -1):
        task = tasks[index]
        branching = 0.0
        if task.is_alternative:
            branching = (1 - task.probability) * task.copies * task.task_load**2 / task.rate
        if task.continues:
            parent = tasks[task.parent]
            parent.task_load += task.task_load
            parent.task_variance += task.task_variance + task.rate * task.variance + branching
            parent.exit_rate -= task.rate
        if task.upper:
            tasks[task.upper].burst_load += task.burst_load
            tasks[task.upper].burst_variance += task.burst_variance + branching
        else:
            levels[task.level].arriving_load += task.burst_load
            levels[task.level].is_open = True
            load += task.burst_load
    return load


@kernel
def own_work_in_trees(tasks: Records, count: int, done: Floats) -> None:
    """Correct `own`, which `link` summed along the path, for the side branches of forked jobs."""
    root = 1
    for end in range(2, count + 2):
        if end > count or tasks[end].parent == 0:
            if tasks[root].in_tree:
                _own_work(tasks, root, end, done)
            root = end


@kernel
def _own_work(tasks: Records, root: int, end: int, done: Floats) -> None:
    """`done[i, j]` is the number of tasks j done when i ends, not counting i itself (n')."""
    for j in range(root, end):
        done[root, j] = 0.0
        tasks[j].taken = 0
    for i in range(root + 1, end):
        task = tasks[i]
        _mark_path(tasks, i)
        done[i, root] = 1.0
        own = tasks[root].mean + task.mean
        for j in range(root + 1, end):
            other = tasks[j]
            if other.level > task.level:
                number = done[task.parent, j] + (1 if j == task.parent else 0)
            else:
                released, surplus = other.copies * other.probability, _surplus(tasks, j)
                if other.level < task.level:
                    number = released * done[i, other.parent] + surplus
                else:
                    number = released * done[task.parent, other.parent] + surplus
                    if other.parent == task.parent:  # released together, and so in random order
                        number += (released - surplus - (1 if j == i else 0)) / 2
            done[i, j] = number
            own += number * other.mean
        task.own = own


@kernel
def _mark_path(tasks: Records, i: int) -> None:
    """Leave in `taken` the child of each ancestor of i that leads to it, and 0 elsewhere."""
    left, parent = i - 1, tasks[i].parent
    while left != parent:  # tasks come in depth-first order
        tasks[left].taken = 0
        left = tasks[left].parent
    tasks[parent].taken = i


@kernel
def _surplus(tasks: Records, j: int) -> float:
    """The tasks j that the tagged one's ancestor releases beyond the mean."""
    task = tasks[j]
    if not (task.is_alternative and tasks[tasks[task.parent].taken].is_alternative):
        return 0.0
    return task.copies * ((1 if tasks[task.parent].taken == j else 0) - task.probability)
