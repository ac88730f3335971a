"""The refined Θ for the plain equations. docs/refined-theta.md derives it.

Let ξ_ij be the mean number of tasks j that a task i passes, over a_j, and M_ij the number that it
finds, over a_j. A task i passes everything if its own group heads the level, which it does for a
share h_i of the time; what stands behind the head is known from M_ji. If both groups are waiting,
it passes a share t_ij. So

    ξ_ij = h_i (M_ji + ξ_ij − ξ_ji) + t_ij M_ij + e_ij,

and only the difference ξ_ij − ξ_ji, which this pair of equations gives, reaches the sojourns.
"""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Flags, Floats, Ints
from designopt.switch.model.plain.forest import ARRIVAL, Forest
from designopt.switch.model.plain.theta import Jumps


class Groups(NamedTuple):
    """What one level knows of each type. Times are stretched by preemption."""

    feeder: Ints
    meets: Flags
    fresh: Flags
    hold: Floats
    prefix: Floats
    clearing: Floats
    present: Floats
    heads: Floats
    share: Floats
    residual: Floats
    turn: Floats


def refined_jumps(forest: Forest, priority: float, sojourns: Floats) -> Jumps:
    """The jumps on one level, given sojourns that are right for the more urgent levels."""
    groups = _groups(forest, priority, sojourns)
    meets, fresh, present, share = groups.meets, groups.fresh, groups.present, groups.share
    heads_at_release = fresh * groups.heads

    neither = np.maximum(1 - np.add.outer(share, share), 0)
    feeds = groups.feeder == np.arange(forest.size)[:, None]
    ahead = present[:, None] / (2 + fresh * present) * (1 - feeds * present[:, None])
    waiting = fresh[:, None] * ahead * neither**2 / np.maximum(1 - share, 1e-9)

    # e: fresh tasks j that come while i's group is served, or during i's own prefix.
    meanwhile = heads_at_release[:, None] * np.add.outer(groups.prefix, groups.clearing)
    extra = fresh * (groups.residual[:, None] + meanwhile) + waiting * groups.hold
    # e: a task fed from its own level passes the groups formed since its feeder's turn began.
    extra += np.outer(groups.turn, 1 - present) * ~feeds.T

    both_meet = np.outer(meets, meets) & ~np.eye(forest.size, dtype=bool)
    # A task that a less urgent one releases from a held function finds all that came meanwhile.
    follows_held = np.append(forest.is_held, False)[forest.parent]
    late = np.outer(meets, (forest.priority == priority) & ~meets & follows_held)
    pairs = both_meet | late | late.T
    scale = pairs / np.where(pairs, 1 - np.add.outer(heads_at_release, heads_at_release), 1)
    theta = scale * (waiting - heads_at_release)

    same_job = (forest.root == forest.root[:, None]) & (forest.parent != ARRIVAL)[:, None]
    own_found = same_job * (forest.own_counts - forest.own_counts[forest.parent])
    offset = scale * extra + theta * own_found / forest.rate + _first_to_form(forest, fresh)
    return Jumps(theta, theta.T, both_meet * offset)


def _groups(forest: Forest, priority: float, sojourns: Floats) -> Groups:
    end = np.append(sojourns, 0)  # so that the arrival ends at time 0
    on_level, urgent = forest.priority == priority, forest.priority < priority
    anchor = forest.anchors(priority)
    feeder = np.append(anchor, ARRIVAL)[forest.parent]
    meets = on_level & (forest.ceiling == priority)  # the others only ever find the level empty
    fresh = meets & (feeder == ARRIVAL)
    rate, together = forest.rate, forest.together

    def following(amount: Floats, owner: Ints) -> Floats:
        """The sum over the more urgent pieces that each piece owns, for one run of it."""
        return (owner == np.arange(forest.size)[:, None]) @ (urgent * rate * amount) / rate

    spare = 1 - forest.load[forest.ceiling < priority].sum()
    service, tail = forest.mean / spare, following(forest.mean, anchor) / spare
    burst = service + tail
    hold = on_level * (forest.task_ends(sojourns) - sojourns)
    sequel = np.maximum(tail - hold, 0)
    busy = on_level * rate * burst
    prefix = fresh * end[forest.parent]
    in_batch = service + (together - 1) / 2 * burst

    # A rough wait, common to the level, gives the chance that a type's group is there.
    backlog = (forest.load * (sojourns - end[anchor]) + forest.part_served)[urgent].sum()
    found = (backlog + forest.part_served[on_level].sum()) / spare
    occupied = busy[meets].sum()
    wait = (found + busy @ (in_batch + prefix + sequel / 2)) / (1 - occupied)
    queued = rate * (max(wait, 0) + in_batch + hold)
    present = queued / (queued + together)

    # A group keeps the head during a task's sequel only if another of its type is left.
    stays = 1 - (1 - present) / together
    heads = meets * rate * (service + hold + stays * sequel)
    share = heads / max(occupied + (1 - occupied) * (1 - spare), np.finfo(float).tiny)

    branching = (1 - forest.probability) * forest.copies * (forest.task_load / rate) ** 2
    spread = (forest.variance + branching) / spare**2
    hold_square = hold**2 + following(spread, forest.head)
    tail_square = (hold + sequel) ** 2 + following(spread, anchor)
    kept_square = stays * tail_square + (1 - stays) * hold_square
    residual = fresh * rate * (forest.variance / spare**2 - service**2 + kept_square) / 2

    same_job = forest.root == forest.root[:, None]
    urgent_work = same_job @ (forest.load * (forest.ceiling < priority)) / rate[forest.root]
    held_backlog = (rate * hold_square / 2)[on_level].sum()
    clearing = np.maximum((backlog + urgent_work) / spare - held_backlog - prefix, 0)
    turn = (meets & ~fresh) * ((queued + (together - 1) / 2) * burst)[feeder]
    return Groups(
        feeder, meets, fresh, hold, prefix, clearing, present, heads, share, residual, turn
    )


def _first_to_form(forest: Forest, fresh: Flags) -> Floats:
    """Of siblings whose parents come together, the likelier tends to form its group first."""
    parent = forest.parent
    siblings = np.outer(fresh, fresh) & (parent[:, None] == parent) & (parent != ARRIVAL)
    parents = np.where(parent != ARRIVAL, 2 * forest.own_counts[parent, parent] - 1, 1)
    batches = 1 + (parents - 1) * forest.probability
    advantage = np.subtract.outer(batches, batches) / np.add.outer(batches, batches)
    return siblings * advantage * parents / (4 * forest.rate[parent])
