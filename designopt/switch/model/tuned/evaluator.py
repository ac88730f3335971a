"""Sojourn times of a design, one level at a time from the most urgent down."""

import math

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import compiled, kernel
from designopt.switch.model.tuned.grouping import gather_bursts, group, link, own_work_in_trees
from designopt.switch.model.tuned.jumps import weigh_pairs
from designopt.switch.model.tuned.layout import REFINED, Switch, Workspace
from designopt.switch.model.tuned.level import solve_level
from designopt.switch.model.tuned.refined import weigh_pairs_refined
from designopt.switch.problem import FULL_LOAD


@kernel
def solve(switch: Switch, design: Ints, work: Workspace) -> tuple[float, float]:
    """The objective and the load; the sojourns are left in `work.tasks`.

    The design's levels run from 1 to at most the number of functions, and differ across forks.
    The objective of an unstable design is infinite.
    """
    tasks = work.tasks
    count = group(switch, design, tasks, work.task_of)
    depth = link(tasks, count, work.levels)
    load = gather_bursts(tasks, count, work.levels)
    if load >= FULL_LOAD:
        return math.inf, load
    own_work_in_trees(tasks, count, work.done)
    _solve_levels(work, depth, switch.jumping)
    objective = 0.0
    for index in range(1, count + 1):
        task = tasks[index]
        task.sojourn = tasks[task.upper].sojourn + task.stage
        objective += task.cost * task.sojourn
    return objective, load


@kernel
def _solve_levels(work: Workspace, depth: int, jumping: int) -> None:
    tasks, members = work.tasks, work.members
    spare = 1.0
    backlog = 0.0  # the work that an arrival finds on the levels solved so far
    is_top = True
    for number in range(1, depth + 1):
        level = work.levels[number]
        if level.size == 0:
            continue
        index, urgent_backlog = level.first, backlog
        for slot in range(1, level.size + 1):
            members[slot] = index
            task = tasks[index]
            task.spare = spare
            backlog += task.rate * (task.variance - task.mean**2) / (2 * spare)  # Ω
            index = task.next_on_level
        if level.size == 1:
            task = tasks[level.first]
            if task.upper:
                task.stage = (task.own - tasks[task.upper].own) / spare
            else:
                task.stage = (task.own + backlog) / (spare - task.burst_load)
        else:
            if jumping == REFINED:
                weigh_pairs_refined(work, level.size, urgent_backlog, backlog)
            else:
                weigh_pairs(tasks, members, level.size, work.pairs, jumping, is_top)
            solve_level(tasks, members, level.size, work.pairs, work.matrix, backlog)
        for slot in range(1, level.size + 1):
            task = tasks[members[slot]]
            backlog += task.burst_load * task.stage
            tasks[task.root].arrival_load += 0.0 if task.upper else task.burst_load
        spare -= level.arriving_load
        is_top = False


@compiled
def solve_batch(switch: Switch, designs: Ints, work: Workspace, objectives: Floats) -> None:
    """The objective of each row of `designs`. `work` ends with the tasks of the last."""
    for row in range(len(designs)):
        objectives[row] = solve(switch, designs[row], work)[0]
