"""Sojourn times of a design, one level at a time from the most urgent down."""

import math

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.switch.checks import FULL_LOAD
from designopt.switch.limits import START
from designopt.switch.model.start import start_delay
from designopt.switch.model.tuned.grouping import gather_bursts, link, lower
from designopt.switch.model.tuned.jumps import weigh_pairs
from designopt.switch.model.tuned.layout import REFINED, Evaluator, Workspace
from designopt.switch.model.tuned.level import solve_level
from designopt.switch.model.tuned.own_work import own_work_in_trees
from designopt.switch.model.tuned.refined import weigh_pairs_refined

# An unstable design has this objective, and a violation of this times its load, which shows a
# search the way back.
UNSTABLE_OBJECTIVE, UNSTABLE_VIOLATION = 1e150, 1e6

_start_delay = kernel(start_delay)


@compiled
def evaluate_each(evaluator: Evaluator, designs: Ints, found: Floats) -> None:
    """A row of objective and violation for each design. The workspace ends with the last."""
    for row in range(len(designs)):
        found[row, 0], found[row, 1] = evaluate(evaluator, designs[row])


@kernel
def evaluate(evaluator: Evaluator, design: Ints) -> tuple[float, float]:
    """The objective and the violation of the limits; the sojourns are left in the workspace.

    The design's levels run from 1 to at most the number of functions.
    """
    switch, work = evaluator.switch, evaluator.work
    tasks = work.tasks
    count = lower(switch, design, tasks, work.task_of)
    depth = link(tasks, count, work.levels)
    load = gather_bursts(tasks, count, work.levels)
    if load >= FULL_LOAD:
        return UNSTABLE_OBJECTIVE, UNSTABLE_VIOLATION * load
    own_work_in_trees(tasks, count, work.done)
    _solve_levels(work, depth, switch.jumping)
    objective = 0.0
    for index in range(1, count + 1):
        task = tasks[index]
        task.end = task.sojourn = tasks[task.upper].end + task.stage
    for index in range(count, 0, -1):
        task = tasks[index]
        objective += task.cost * task.sojourn
        if task.continues:
            parent = tasks[task.parent]
            parent.sojourn += task.probability * (task.sojourn - parent.end)
    return objective, _violation(evaluator.limits, work)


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
        if not level.is_open:  # its tasks meet only those of their own job
            for slot in range(1, level.size + 1):
                task = tasks[members[slot]]
                upper = tasks[task.upper]
                task.stage = (task.own - upper.own) / spare
                if task.continues:
                    upper.exit_rate += task.exit_rate
                    upper.exit_time += task.exit_time + task.exit_rate * task.stage
        elif level.size == 1:
            task = tasks[level.first]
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
        is_top = is_top and number != tasks[level.first].task_level  # levels between do not count


@kernel
def _violation(limits: Records, work: Workspace) -> float:
    """The sum of log(delay/limit) over the broken limits, so that none drowns the rest."""
    violation = 0.0
    for limit in limits:
        task = work.tasks[work.task_of[limit.row]]
        delay = task.sojourn
        if limit.delay == START:
            first = work.tasks[task.parent] if task.continues else task
            delay = _start_delay(first.end, first.mean, first.spare)
        if delay > limit.bound:
            violation += math.log(delay / limit.bound)
    return violation
