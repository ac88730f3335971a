"""When each task of a forked job ends, if the job is alone."""

from designopt.core.arrays import Floats, Records
from designopt.core.compiling.decorators import kernel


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
