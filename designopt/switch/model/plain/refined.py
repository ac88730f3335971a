"""The refined Θ for the plain equations. docs/refined-theta.md derives it.

Let ξ_ij be the mean number of tasks j that a task i passes, over a_j, and M_ij the number that it
finds, over a_j. A task i passes everything if its own group heads the level, which it does for a
share h_i of the time; what stands behind the head is known from M_ji. If both groups are waiting,
it passes a share t_ij. So

    ξ_ij = h_i (M_ji + ξ_ij − ξ_ji) + t_ij M_ij + e_ij,

and only the difference ξ_ij − ξ_ji, which this pair of equations gives, reaches the sojourns.
"""

import numpy as np

from designopt.core.arrays import Floats
from designopt.switch.model.plain.forest import ARRIVAL, Forest
from designopt.switch.model.plain.theta import Jumps


def refined_jumps(forest: Forest, priority: int, sojourns: Floats) -> Jumps:
    """The jumps on one level, given sojourns that are right for the more urgent levels."""
    end = np.append(sojourns, 0)  # so that the arrival ends at time 0
    on_level, urgent = forest.priority == priority, forest.priority < priority
    anchor = forest.anchors(priority)
    feeder = np.append(anchor, ARRIVAL)[forest.parent]
    meets = on_level & (forest.ceiling == priority)  # the others only ever find the level empty
    fresh = meets & (feeder == ARRIVAL)
    rate, copies = forest.rate, forest.copies

    def of_burst(amount: Floats) -> Floats:
        """The sum over each task and the more urgent ones that follow it at once, per task."""
        return (anchor == np.arange(forest.size)[:, None]) @ (rate * amount) / rate

    # Times as the level sees them, stretched by preemption.
    spare = 1 - forest.load[forest.ceiling < priority].sum()
    service, burst = forest.mean / spare, of_burst(forest.mean) / spare
    sequel = burst - service
    busy = on_level * rate * burst
    prefix = fresh * end[forest.parent]
    in_batch = service + (copies - 1) / 2 * burst

    # A rough wait, common to the level, gives the chance that a type's group is there.
    backlog = (forest.load * (sojourns - end[anchor]) + forest.part_served)[urgent].sum()
    found = (backlog + forest.part_served[on_level].sum()) / spare
    wait = (found + busy @ (in_batch + prefix + sequel / 2)) / (1 - busy[meets].sum())
    queued = rate * (max(wait, 0) + in_batch)
    present = queued / (queued + copies)

    # A group keeps the head during a task's sequel only if another of its type is left.
    stays = 1 - (1 - present) / copies
    heads = meets * rate * (service + stays * sequel)
    heads_at_release = fresh * heads

    occupied = busy[meets].sum()
    share = heads / max(occupied + (1 - occupied) * (1 - spare), np.finfo(float).tiny)
    neither = np.maximum(1 - np.add.outer(share, share), 0)
    feeds = feeder == np.arange(forest.size)[:, None]
    ahead = present[:, None] / (2 + fresh * present) * (1 - feeds * present[:, None])
    waiting = fresh[:, None] * ahead * neither**2 / np.maximum(1 - share, 1e-9)

    # e: fresh tasks j that come while i's group is served, or during i's own prefix.
    variance = forest.variance
    sequel_square = sequel**2 + (of_burst(variance) - variance) / spare**2
    residual = fresh * rate * (variance / spare**2 - service**2 + stays * sequel_square) / 2
    same_job = forest.root == forest.root[:, None]
    urgent_work = same_job @ (forest.load * (forest.ceiling < priority)) / rate[forest.root]
    clearing = np.maximum((backlog + urgent_work) / spare - prefix, 0)
    extra = fresh * (residual[:, None] + heads_at_release[:, None] * np.add.outer(prefix, clearing))
    # e: a task fed from its own level passes the groups formed since its feeder's turn began.
    turn = (meets & ~fresh) * ((queued + (copies - 1) / 2) * burst)[feeder]
    extra += np.outer(turn, 1 - present) * ~feeds.T

    pairs = np.outer(meets, meets) & ~np.eye(forest.size, dtype=bool)
    scale = pairs / np.where(pairs, 1 - np.add.outer(heads_at_release, heads_at_release), 1)
    theta = scale * (waiting - heads_at_release)
    own_found = (
        same_job
        * (forest.parent != ARRIVAL)[:, None]
        * (forest.own_counts - forest.own_counts[forest.parent])
    )
    return Jumps(theta, theta.T, scale * extra + theta * own_found / rate)
