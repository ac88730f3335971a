"""A problem and an evaluator's scratch space as arrays."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Records, record_type, sparse_zeros
from designopt.switch.design import Encoding
from designopt.switch.limits import WITHIN_ROUNDING, Limit
from designopt.switch.load import FULL_LOAD, most_load
from designopt.switch.problem import SwitchProblem

FCFS, SINGLE_JUMPING, MARTENS, REFINED = range(4)

# Unsigned indices spare numba its check for negative ones.
Index = np.uint32

# The levels of `model.pieces`. Rank r is then at HELD_LEVEL + 2r, and a task goes on one above.
BURST_LEVEL, INTERRUPT_LEVEL, HELD_LEVEL = 1, 3, 4

FUNCTION = record_type(
    position=Index,  # in the file
    parent=np.int32,  # row of the predecessor; -1 for a job's first function
    gene=Index,  # its column in a design, unless it is an interrupt
    interrupt=np.bool_,
    starts_task=np.bool_,  # whatever its level
    runs_on=np.bool_,  # in its predecessor's task, it only lengthens that piece
    is_held=np.bool_,  # it cannot be preempted
    stays_held=np.bool_,  # nor can its task give way just before it
    is_alternative=np.bool_,
    in_tree=np.bool_,  # its job has a fork or comes in bursts
    copies=np.float64,  # for a job's first function, the burst
    probability=np.float64,
    together=np.float64,
    rate=np.float64,
    mean=np.float64,
    variance=np.float64,
    cost=np.float64,  # times the chance that it runs
)

# The kernels' tasks are the pieces of a design. Task 0 stands for the arrival of a job: the parent
# of every root, less urgent than everything.
TASK = record_type(
    parent=Index,
    root=Index,
    level=Index,
    task_level=Index,  # that of the first piece of its task
    upper=Index,  # the nearest less urgent ancestor
    peer=Index,  # the nearest ancestor on the same level since `upper`, or 0
    peak=Index,  # the last task on the least urgent level of its path
    slot=Index,  # its number within its level, from 1
    next_on_level=Index,
    visits=Index,  # to its level since `upper`, its own included
    taken=Index,  # its child on the path to the task whose own work is being found
    competes=np.bool_,
    continues=np.bool_,  # it goes on with its parent's task
    is_held=np.bool_,
    is_alternative=np.bool_,
    in_tree=np.bool_,
    copies=np.float64,
    probability=np.float64,
    together=np.float64,
    rate=np.float64,
    mean=np.float64,
    variance=np.float64,
    cost=np.float64,
    own=np.float64,  # when it ends if its job is alone
    task_load=np.float64,  # its load and that of the pieces that go on with its task
    task_variance=np.float64,  # rate × variance, over those pieces alone
    exit_rate=np.float64,  # at which its task ends with it, or a piece that has it as `upper`
    exit_time=np.float64,  # that rate times the mean time from its own end until then
    burst_load=np.float64,  # its load and that of the more urgent tasks that follow at once
    burst_variance=np.float64,  # rate × variance, summed like `burst_load`
    arrival_load=np.float64,  # of a root: what its arrivals put on the levels solved so far
    spare=np.float64,  # 1 − σ, the share of time that new arrivals leave to its level
    stage=np.float64,  # the mean time from the end of `upper` to its own end
    end=np.float64,
    sojourn=np.float64,  # the end of its task, given that it runs
)

# A level is open if arrivals can reach it without passing a less urgent one.
LEVEL = record_type(first=Index, last=Index, size=Index, is_open=np.bool_, arriving_load=np.float64)

# For tasks i and j of one level. `lead` is E[i][j]/a_j = L[j][i]/a_i, less the part that is
# settled on less urgent levels: the range of head starts for j's job that still let i end first.
PAIR = record_type(theta=np.float64, theta_back=np.float64, constant=np.float64, lead=np.float64)

# What the refined Θ knows of one task type; `plain.refined` explains the terms.
GROUP = record_type(
    fresh=np.bool_,
    **dict.fromkeys(
        ("service", "hold", "sequel", "in_batch", "prefix", "clearing", "turn"), np.float64
    ),
    **dict.fromkeys(("present", "heads", "share", "passed", "residual"), np.float64),
)


LIMIT = record_type(delay=Index, row=Index, bound=np.float64)


# The scalars of a `Switch`, and its limits' place among all.
CASE = record_type(
    overhead=np.float64,
    jumping=np.int64,
    level_offset=np.int64,
    level_stride=np.int64,
    first_limit=Index,
    limit_end=Index,
)


class Switch(NamedTuple):
    """A problem. Functions are in depth-first order, and so are the designs that kernels take."""

    functions: Records
    encoding: Encoding
    overhead: float
    jumping: int
    level_offset: int  # these two make room for the levels between a design's
    level_stride: int


class Workspace(NamedTuple):
    """Everything that scoring a design writes to. One for each thread."""

    tasks: Records
    task_of: Records  # by function row
    levels: Records
    members: Records  # the tasks of the level being solved, by slot
    pairs: Records  # by the slot of j, and the task i
    groups: Records  # by slot
    done: Floats  # by pair of tasks of one forked job
    matrix: Floats


class Evaluator(NamedTuple):
    """One design is solved in each of several cases. The first gives the objective."""

    functions: Records  # by case and row
    cases: Records
    limits: Records
    is_minimax: bool  # the objective is then the largest share of a limit, or of the processor
    work: Workspace


def evaluator_for(
    switches: list[Switch], limits: Sequence[list[Limit]] = ([],), *, is_minimax: bool = False
) -> Evaluator:
    """The limits are on means, and there is a list of them for each switch."""
    row_of = np.argsort(switches[0].functions["position"])
    cases: list[tuple[float, ...]] = []
    rows: list[tuple[int, int, float]] = []
    for switch, own in zip(switches, limits, strict=True):
        cases.append((*switch[2:], len(rows), len(rows) + len(own)))
        rows += [(each.delay, row_of[each.position], each.bound * WITHIN_ROUNDING) for each in own]
    functions = np.array([switch.functions for switch in switches], FUNCTION)
    work = _workspace_for(functions)
    return Evaluator(functions, np.array(cases, CASE), np.array(rows, LIMIT), is_minimax, work)


def switch_of(problem: SwitchProblem) -> Switch:
    functions = np.array(list(_rows_of(problem)), FUNCTION)
    # The equations need some idle time, which timers that fill the processor do not.
    functions["rate"] *= FULL_LOAD / most_load(problem.jobs)
    movable = ~functions["interrupt"]
    functions["gene"][movable] = np.arange(movable.sum())
    encoding = Encoding(functions["position"][movable].argsort().argsort())
    scheduler = problem.scheduler
    rule = {"fcfs": FCFS, "single-jumping": SINGLE_JUMPING, "jumping": MARTENS}
    jumping = REFINED if scheduler.is_refined else rule[scheduler.discipline]
    is_split = any(functions[flag].any() for flag in ("interrupt", "is_held", "is_alternative"))
    offset, stride = 0, 1
    if is_split or any(job.burst > 1 for job in problem.jobs):
        offset, stride = HELD_LEVEL, 2
    return Switch(functions, encoding, scheduler.overhead, jumping, offset, stride)


def _rows_of(problem: SwitchProblem) -> Iterator[tuple[float, ...]]:
    sites = list(problem.sites())
    row_of = {-1: -1} | {site.position: row for row, site in enumerate(sites)}
    trees = {site.job.name for site in sites if site.link.after_fork or site.job.burst > 1}
    for site in sites:
        function, link = site.function, site.link
        is_held = problem.is_held(function)
        yield (
            site.position,
            row_of[site.parent],
            0,
            function.interrupt,
            link.starts_task,
            problem.runs_on(site),
            is_held,
            is_held and problem.scheduler.preemption == "none",
            function.probability is not None,
            site.job.name in trees,
            site.copies,
            function.probability or 1.0,
            site.job.together(function, link),
            site.rate,
            function.service_mean,
            function.service_variance,
            function.cost * link.chance,
        )


def _workspace_for(functions: Records) -> Workspace:
    slots = functions.shape[1] + 2
    bursts = (functions["parent"] < 0) & (functions["copies"] > 1)
    pieces = slots + (functions["is_held"].sum(axis=1) + bursts.sum(axis=1)).max()
    return Workspace(
        tasks=np.zeros(pieces, TASK),
        task_of=np.zeros(slots, Index),
        levels=np.zeros(HELD_LEVEL + 2 * slots, LEVEL),
        members=np.zeros(pieces, Index),
        pairs=sparse_zeros((slots, pieces), PAIR),
        groups=np.zeros(slots, GROUP),
        done=sparse_zeros((pieces, pieces), float),
        matrix=sparse_zeros((slots, slots), float),
    )
