"""The refined Θ, term for term as in `plain.refined`."""

from designopt.core.arrays import Floats, Records
from designopt.core.compiling.decorators import kernel
from designopt.switch.model.tuned.jumps import settled_lead
from designopt.switch.model.tuned.layout import Workspace


@kernel
def weigh_pairs_refined(work: Workspace, size: int, urgent_backlog: float, backlog: float) -> None:
    """`backlog` is `urgent_backlog` plus the level's own part-served work."""
    tasks, members, groups = work.tasks, work.members, work.groups
    wait, occupied = _measure_groups(tasks, members, size, groups, urgent_backlog, backlog)
    _estimate_presence(tasks, members, size, groups, wait, occupied)
    for slot in range(1, size + 1):
        i = members[slot]
        if tasks[i].upper:
            continue
        for other_slot in range(1, size + 1):
            j = members[other_slot]
            pair = work.pairs[i, other_slot]
            if i == j or tasks[j].upper:
                pair.theta = pair.theta_back = 0.0
                pair.constant = 0.0 if i == j else settled_lead(tasks, work.pairs, i, j)
            elif i < j:
                reverse = work.pairs[j, slot]
                scale = 1 / (1 - groups[slot].heads - groups[other_slot].heads)
                _weigh(tasks, groups, work.done, i, j, scale, pair)
                _weigh(tasks, groups, work.done, j, i, scale, reverse)
                pair.theta_back, reverse.theta_back = reverse.theta, pair.theta
                in_order = 1 - pair.theta - reverse.theta
                pair.constant += in_order * settled_lead(tasks, work.pairs, i, j)
                reverse.constant += in_order * settled_lead(tasks, work.pairs, j, i)


@kernel
def _measure_groups(
    tasks: Records, members: Records, size: int, groups: Records, urgent: float, backlog: float
) -> tuple[float, float]:
    """Each type's times. Returns the level's rough wait, and the share of time it is served."""
    stretch = 1 / tasks[members[1]].spare
    found, occupied = backlog * stretch, 0.0
    for slot in range(1, size + 1):
        task, group = tasks[members[slot]], groups[slot]
        group.fresh = task.upper == 0 and task.peer == 0
        group.service = task.mean * stretch
        group.burst = task.burst_load / task.rate * stretch
        group.in_batch = group.service + (task.copies - 1) / 2 * group.burst
        group.prefix = 0.0
        ancestor = task.parent if group.fresh else 0
        while ancestor:
            group.prefix += tasks[ancestor].stage
            ancestor = tasks[ancestor].upper
        urgent_work = tasks[task.root].arrival_load / tasks[task.root].rate
        group.clearing = max((urgent + urgent_work) * stretch - group.prefix, 0.0)
        busy = task.burst_load * stretch
        found += busy * (group.in_batch + group.prefix + (group.burst - group.service) / 2)
        occupied += 0.0 if task.upper else busy
    return max(found / (1 - occupied), 0.0), occupied


@kernel
def _estimate_presence(
    tasks: Records, members: Records, size: int, groups: Records, wait: float, occupied: float
) -> None:
    spare = tasks[members[1]].spare
    per_time = 1 / max(occupied + (1 - occupied) * (1 - spare), 1e-300)
    for slot in range(1, size + 1):
        task, group = tasks[members[slot]], groups[slot]
        if task.upper:
            continue
        queued = task.rate * (wait + group.in_batch)
        group.present = queued / (queued + task.copies)
        group.turn = (queued + (task.copies - 1) / 2) * group.burst
        stays, sequel = 1 - (1 - group.present) / task.copies, group.burst - group.service
        heads = task.rate * (group.service + stays * sequel)
        group.share = heads * per_time
        group.heads = heads if group.fresh else 0.0
        # The factor of `waiting` that depends on the passed type alone.
        rivals = 2 + group.present if group.fresh else 2.0
        group.passed = 1 / (rivals * max(1 - group.share, 1e-9))
        variance = (1 - stays) * task.rate * task.variance + stays * task.burst_variance
        squares = task.rate * (stays * sequel**2 - group.service**2)
        group.residual = (variance / spare**2 + squares) / 2


@kernel
def _weigh(
    tasks: Records, groups: Records, done: Floats, i: int, j: int, scale: float, pair: Records
) -> None:
    task, other = tasks[i], tasks[j]
    own, passed = groups[task.slot], groups[other.slot]
    waiting = extra = 0.0
    if own.fresh:
        waiting = own.present * passed.passed * max(1 - own.share - passed.share, 0.0) ** 2
        if other.peer == i:
            waiting *= 1 - own.present
        if passed.fresh:
            extra = own.residual + own.heads * (own.prefix + passed.clearing)
    elif task.peer != j:
        extra = groups[tasks[task.peer].slot].turn * (1 - passed.present)
    pair.theta = scale * (waiting - passed.heads)
    pair.constant = scale * extra
    if task.in_tree and task.parent and task.root == other.root:
        pair.constant += pair.theta * (done[i, j] - done[task.parent, j]) / other.rate
