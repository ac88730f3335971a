"""A problem and an evaluator's scratch space as arrays."""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Records, record_type
from designopt.switch.limits import WITHIN_ROUNDING, Limit
from designopt.switch.problem import SwitchProblem

FCFS, SINGLE_JUMPING, MARTENS, REFINED = range(4)

# Unsigned indices spare numba its check for negative ones.
Index = np.uint32

FUNCTION = record_type(
    position=Index,  # in the file
    parent=np.int32,  # row of the predecessor; -1 for a job's first function
    job_end=Index,  # the row after its job's last function
    forks=np.bool_,  # a fork releases it
    in_tree=np.bool_,  # its job has a fork
    copies=np.float64,
    rate=np.float64,
    mean=np.float64,
    variance=np.float64,
    cost=np.float64,
)

# Task 0 stands for the arrival of a job: the parent of every root, less urgent than everything.
TASK = record_type(
    parent=Index,
    root=Index,
    level=Index,
    upper=Index,  # the nearest less urgent ancestor
    peer=Index,  # the nearest ancestor on the same level since `upper`, or 0
    peak=Index,  # the last task on the least urgent level of its path
    slot=Index,  # its number within its level, from 1
    next_on_level=Index,
    competes=np.bool_,
    in_tree=np.bool_,
    copies=np.float64,
    rate=np.float64,
    mean=np.float64,
    variance=np.float64,
    cost=np.float64,
    own=np.float64,  # when it ends if its job is alone
    burst_load=np.float64,  # its load and that of the more urgent tasks that follow at once
    burst_variance=np.float64,  # rate × variance, summed like `burst_load`
    arrival_load=np.float64,  # of a root: what its arrivals put on the levels solved so far
    spare=np.float64,  # 1 − σ, the share of time that new arrivals leave to its level
    stage=np.float64,  # the mean time from the end of `upper` to its own end
    sojourn=np.float64,
)

LEVEL = record_type(first=Index, last=Index, size=Index, arriving_load=np.float64)

# For tasks i and j of one level. `lead` is E[i][j]/a_j = L[j][i]/a_i, less the part that is
# settled on less urgent levels: the range of head starts for j's job that still let i end first.
PAIR = record_type(theta=np.float64, theta_back=np.float64, constant=np.float64, lead=np.float64)

# What the refined Θ knows of one task type; `plain.refined` explains the terms.
GROUP = record_type(
    fresh=np.bool_,
    **dict.fromkeys(("service", "burst", "in_batch", "prefix", "clearing", "turn"), np.float64),
    **dict.fromkeys(("present", "heads", "share", "passed", "residual"), np.float64),
)


LIMIT = record_type(delay=Index, row=Index, bound=np.float64)


class Switch(NamedTuple):
    """A problem. Functions are in depth-first order, and so are the designs that kernels take."""

    functions: Records
    overhead: float
    jumping: int


class Workspace(NamedTuple):
    """Everything that scoring a design writes to. One for each thread."""

    tasks: Records
    task_of: Records  # by function row
    levels: Records
    members: Records  # the tasks of the level being solved, by slot
    pairs: Records  # by task and slot
    groups: Records  # by slot
    done: Floats  # by pair of tasks of one forked job
    matrix: Floats


class Evaluator(NamedTuple):
    switch: Switch
    limits: Records
    work: Workspace


def evaluator_for(switch: Switch, limits: list[Limit]) -> Evaluator:
    row_of = np.argsort(switch.functions["position"])
    rows = [(each.delay, row_of[each.position], each.bound * WITHIN_ROUNDING) for each in limits]
    return Evaluator(switch, np.array(rows, LIMIT), _workspace_for(switch))


def switch_of(problem: SwitchProblem) -> Switch:
    functions = np.zeros(sum(len(job.functions) for job in problem.jobs), FUNCTION)
    start = 0
    for job in problem.jobs:
        order, parents, forks, runs = job.order(), job.parents(), job.forks(), job.runs()
        row_of = {-1: -1} | {index: start + step for step, index in enumerate(order)}
        rate, in_tree = job.arrival_rate(), any(forks)
        for index in order:
            function = job.functions[index]
            functions[row_of[index]] = (
                start + index,
                row_of[parents[index]],
                start + len(order),
                forks[index],
                in_tree,
                function.copies,
                rate * runs[index],
                function.service_mean,
                function.service_variance,
                function.cost,
            )
        start += len(order)
    rule = {"fcfs": FCFS, "single-jumping": SINGLE_JUMPING, "jumping": MARTENS}
    jumping = REFINED if problem.scheduler.is_refined else rule[problem.scheduler.discipline]
    return Switch(functions, problem.scheduler.overhead, jumping)


def _workspace_for(switch: Switch) -> Workspace:
    size = len(switch.functions) + 2
    return Workspace(
        tasks=np.zeros(size, TASK),
        task_of=np.zeros(size, Index),
        levels=np.zeros(size, LEVEL),
        members=np.zeros(size, Index),
        pairs=np.zeros((size, size), PAIR),
        groups=np.zeros(size, GROUP),
        done=np.zeros((size, size)),
        matrix=np.zeros((size, size)),
    )
