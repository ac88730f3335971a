"""From one level per function to tasks, and what follows from their tree alone."""

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.layout import Switch

BELOW_EVERY_LEVEL = 1 << 30


@kernel
def group(switch: Switch, design: Ints, tasks: Records, task_of: Records) -> int:
    """Fill tasks 1, 2, ... and return their number."""
    count = 0
    for row in range(len(switch.functions)):
        function = switch.functions[row]
        level = design[row]
        parent = task_of[function.parent] if function.parent >= 0 else 0
        if parent and tasks[parent].level == level:
            task = tasks[parent]
            task_of[row] = parent
        else:
            count += 1
            task = tasks[count]
            task_of[row] = count
            task.parent, task.level, task.in_tree = parent, level, function.in_tree
            task.copies, task.rate = function.copies, function.rate
            task.mean, task.variance, task.cost = switch.overhead, 0.0, 0.0
        task.mean += function.mean
        task.variance += function.variance
        task.cost += function.cost
    return count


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
    for index in range(1, count + 1):
        task = tasks[index]
        anchor = task.parent
        task.competes = anchor == 0 or tasks[anchor].level < task.level
        while tasks[anchor].level < task.level:
            anchor = tasks[anchor].upper
        is_peer = tasks[anchor].level == task.level
        task.peer = anchor if is_peer else 0
        task.upper = tasks[anchor].upper if is_peer else anchor
        task.peak = tasks[task.upper].peak if task.upper else index
        task.root = tasks[task.parent].root if task.parent else index
        task.burst_load, task.burst_variance = task.rate * task.mean, task.rate * task.variance
        task.arrival_load = 0.0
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
        if task.upper:
            tasks[task.upper].burst_load += task.burst_load
            tasks[task.upper].burst_variance += task.burst_variance
        else:
            levels[task.level].arriving_load += task.burst_load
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
    for i in range(root + 1, end):
        task = tasks[i]
        done[i, root] = 1.0
        task.own = tasks[root].mean + task.mean
        for j in range(root + 1, end):
            other = tasks[j]
            if other.level > task.level:
                number = done[task.parent, j] + (1 if j == task.parent else 0)
            elif other.level < task.level:
                number = other.copies * done[i, other.parent]
            else:
                number = other.copies * done[task.parent, other.parent]
                if other.parent == task.parent:
                    number += (other.copies - 1 if j == i else other.copies) / 2
            done[i, j] = number
            task.own += number * other.mean
