"""Sojourn times of a design, one level at a time from the most urgent down."""

import math
from typing import TypeVar

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.switch.limits import START
from designopt.switch.load import FULL_LOAD
from designopt.switch.model.tuned.grouping import gather_bursts, link, lower, own_work_in_trees
from designopt.switch.model.tuned.jumps import weigh_pairs
from designopt.switch.model.tuned.layout import REFINED, Evaluator, Workspace
from designopt.switch.model.tuned.level import estimate_level, solve_level
from designopt.switch.model.tuned.refined import weigh_pairs_refined

Times = TypeVar("Times", float, Floats)
# An unstable design has this objective, and a violation of this times its load, which shows a
# search the way back.
UNSTABLE_OBJECTIVE, UNSTABLE_VIOLATION = 1e150, 1e6


def start_delay(sojourn: Times, service: Times, spare: Times) -> Times:
    """S − x/(1 − σ): a first task's sojourn, less its service as preemption stretches it."""
    return sojourn - service / spare


_start_delay = kernel(start_delay)


@compiled
def evaluate_each(evaluator: Evaluator, designs: Ints, found: Floats) -> None:
    """A row of objective and violation for each design. The workspace ends with the last."""
    for row in range(len(designs)):
        found[row, 0], found[row, 1] = evaluate(evaluator, designs[row], math.inf)


@kernel
def evaluate(evaluator: Evaluator, design: Ints, cutoff: float) -> tuple[float, float]:
    """The objective, and the violation of the limits in all cases.

    The design's levels run from 1 to at most the number of functions. Once the objective is known
    to be above `cutoff`, the other cases are passed over and the violation is infinite.
    """
    objective = violation = 0.0
    for number in range(len(evaluator.cases)):
        if objective > cutoff:
            return objective, math.inf
        case = evaluator.cases[number]
        found, load = _solve(evaluator.functions[number], case, design, evaluator.work, False)
        if load >= FULL_LOAD and not evaluator.is_minimax:
            return UNSTABLE_OBJECTIVE, UNSTABLE_VIOLATION * load
        if load >= FULL_LOAD:
            objective = max(objective, UNSTABLE_VIOLATION * load)
            continue
        if evaluator.is_minimax:
            objective = max(objective, load)
        elif number == 0:
            objective = found
        for index in range(case.first_limit, case.limit_end):
            used = _share_used(evaluator.limits[index], evaluator.work)
            if evaluator.is_minimax:
                objective = max(objective, used)
            elif used > 1:  # by logarithms, so that no broken limit drowns the rest
                violation += math.log(used)
    return objective, violation


@kernel
def rough_objective(evaluator: Evaluator, design: Ints) -> float:
    """An estimate in time linear in the size, however crowded the levels are."""
    return _solve(evaluator.functions[0], evaluator.cases[0], design, evaluator.work, True)[0]


@kernel
def _solve(
    functions: Records, case: Records, design: Ints, work: Workspace, is_rough: bool
) -> tuple[float, float]:
    """The objective and the load. The sojourns of a stable design are left in the workspace."""
    tasks = work.tasks
    count = lower(functions, case, design, tasks, work.task_of)
    depth = link(tasks, count, work.levels)
    load = gather_bursts(tasks, count, work.levels)
    if load >= FULL_LOAD:
        return math.inf, load
    own_work_in_trees(tasks, count, work.done)
    _solve_levels(work, depth, case.jumping, is_rough)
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
    return objective, load


@kernel
def _solve_levels(work: Workspace, depth: int, jumping: int, is_rough: bool) -> None:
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
        elif is_rough:
            estimate_level(tasks, members, level.size, backlog, jumping)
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
def _share_used(limit: Records, work: Workspace) -> float:
    task = work.tasks[work.task_of[limit.row]]
    if limit.delay == START:
        first = work.tasks[task.parent] if task.continues else task
        return _start_delay(first.end, first.mean, first.spare) / limit.bound
    return task.sojourn / limit.bound
