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
            pair = work.pairs[other_slot, i]
            if i == j:
                pair.theta = pair.theta_back = pair.constant = 0.0
            elif tasks[j].upper:
                _weigh_late(tasks, groups, i, j, pair)
                in_order = 1 - pair.theta - pair.theta_back
                pair.constant = in_order * settled_lead(tasks, work.pairs, i, j)
            elif i < j:
                reverse = work.pairs[slot, j]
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
    found, occupied, held_backlog = backlog * stretch, 0.0, 0.0
    for slot in range(1, size + 1):
        task, group = tasks[members[slot]], groups[slot]
        per_rate = 1 / task.rate
        group.fresh = task.upper == 0 and task.peer == 0
        group.service, group.hold = task.mean * stretch, task.exit_time * per_rate
        burst = task.burst_load * per_rate * stretch
        group.sequel = max(burst - group.service - group.hold, 0.0)
        group.in_batch = group.service + (task.together - 1) / 2 * burst
        group.prefix = 0.0
        ancestor = task.parent if group.fresh else 0
        while ancestor:
            group.prefix += tasks[ancestor].stage
            ancestor = tasks[ancestor].upper
        busy = task.burst_load * stretch
        found += busy * (group.in_batch + group.prefix + group.sequel / 2)
        occupied += 0.0 if task.upper else busy
        held_backlog += (task.exit_time * group.hold + task.task_variance * stretch**2) / 2
    for slot in range(1, size + 1):
        root, group = tasks[tasks[members[slot]].root], groups[slot]
        if group.fresh:
            urgent_time = (urgent + root.arrival_load / root.rate) * stretch - held_backlog
            group.clearing = max(urgent_time - group.prefix, 0.0)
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
        tail = group.hold + group.sequel
        queued = task.rate * (wait + group.in_batch + group.hold)
        group.present = queued / (queued + task.together)
        group.turn = (queued + (task.together - 1) / 2) * (group.service + tail)
        stays = 1 - (1 - group.present) / task.together
        heads = task.rate * (group.service + group.hold + stays * group.sequel)
        group.share = heads * per_time
        group.heads = heads if group.fresh else 0.0
        # The factor of `waiting` that depends on the passed type alone.
        rivals = 2 + group.present if group.fresh else 2.0
        group.passed = 1 / (rivals * max(1 - group.share, 1e-9))
        task_variance = task.rate * task.variance + task.task_variance
        variance = (1 - stays) * task_variance + stays * task.burst_variance
        squares = task.rate * (stays * tail**2 + (1 - stays) * group.hold**2 - group.service**2)
        group.residual = (variance / spare**2 + squares) / 2


@kernel
def _weigh_late(tasks: Records, groups: Records, i: int, j: int, pair: Records) -> None:
    """For a task j with a less urgent ancestor: it passes nobody."""
    own = groups[tasks[i].slot]
    pair.theta = pair.theta_back = 0.0
    if own.fresh and tasks[tasks[j].parent].is_held:
        scale = 1 / (1 - own.heads)
        pair.theta = scale * own.present / 2 * max(1 - own.share, 0.0) ** 2
        pair.theta_back = -scale * own.heads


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
        extra = waiting * passed.hold
        if passed.fresh:
            extra += own.residual + own.heads * (own.prefix + passed.clearing)
    elif task.peer != j:
        extra = groups[tasks[task.peer].slot].turn * (1 - passed.present)
    pair.theta = scale * (waiting - passed.heads)
    pair.constant = scale * extra
    if task.in_tree and task.parent and task.root == other.root:
        own_found = done[i, j] - done[task.parent, j] - (1 if j == task.parent else 0)
        pair.constant += pair.theta * own_found / other.rate
        if task.parent == other.parent and own.fresh and passed.fresh:
            pair.constant += _first_to_form(task, other, done) / tasks[task.parent].rate


@kernel
def _first_to_form(task: Records, other: Records, done: Floats) -> float:
    parents = 2 * done[task.parent, task.parent] + 1
    own, others = 1 + (parents - 1) * task.probability, 1 + (parents - 1) * other.probability
    return (own - others) / (own + others) * parents / 4
