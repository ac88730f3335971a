"""Listing and counting the designs that keep the rules."""

import math
from collections.abc import Iterator

import numpy as np

from designopt.core.arrays import Ints, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.search.space.numbering import NONE, PIN_WEIGHT, best_wishes
from designopt.search.space.rules import ABOVE, Space, is_cut

DESIGNS_PER_CALL = 2_000
MOST_COUNTED = 1e100
WORK_PER_CALL = 10**7  # passes through an inner loop
MOST_SLOW_CALLS = 40  # that do not fill their batch: a fraction of a second in all
UNPLACED = 2**62  # below every level


def count_designs(space: Space, most: float = math.inf) -> int:
    """The valid designs, or an upper bound if they are more than `most` or slow to count."""
    ceiling = count_orderings(space)
    if not (len(space.clauses) or space.least_weight):
        return ceiling
    count = slow_calls = 0
    for designs in every_design(space):
        count += len(designs)
        slow_calls += len(designs) < DESIGNS_PER_CALL
        if count > most or slow_calls > MOST_SLOW_CALLS:
            return ceiling
    return count


def count_orderings(space: Space) -> int:
    """The designs within the level limit and joins alone. Counting stops past MOST_COUNTED."""
    onto = [1]  # onto[k]: the ways to put the free functions so far on exactly k levels
    for _ in range(count_free(space)):
        padded = [*onto, 0][: space.levels + 1]
        onto = [k * (padded[k] + padded[k - 1]) for k in range(len(padded))]
        if sum(onto) > MOST_COUNTED:
            break
    return sum(onto)


def count_free(space: Space) -> int:
    """The functions that are not tied to their predecessor's level."""
    return int((~space.genes["joined"]).sum())


def every_design(space: Space) -> Iterator[Ints]:
    """Each valid design once, in batches that take milliseconds and may be empty."""
    size, ranks = len(space.genes), _count_ranks(space)
    steps = 1 + WORK_PER_CALL // (size + len(space.clauses) + 2 * len(space.wishes) + ranks**2)
    for depth in range(1, _most_levels(space) + 1):
        design, row = np.full(size, UNPLACED), 0
        while row >= 0:
            designs = np.empty((DESIGNS_PER_CALL, size), np.int64)
            kept, row = next_designs(space, design, row, depth, steps, designs)
            yield designs[:kept]


def _most_levels(space: Space) -> int:
    """Only a function that is not granted its wish can open a level that nobody wishes for."""
    granted = max(divmod(space.least_weight, PIN_WEIGHT))
    return min(space.levels, count_free(space), _count_ranks(space) + len(space.genes) - granted)


def _count_ranks(space: Space) -> int:
    return len(np.unique(space.wishes["rank"]))


@compiled
def next_designs(
    space: Space, design: Ints, row: int, depth: int, steps: int, designs: Ints
) -> tuple[int, int]:
    """Backtrack, from `row` of `design`, through the designs that use exactly `depth` levels.

    Returns how many were put in `designs`, and the row to go on from, which is -1 after the last.
    """
    uses = np.zeros(depth + 1, np.int64)
    for level in design:
        if level != UNPLACED:
            uses[level] += 1
    kept, merged = 0, space.wishes.copy()
    while steps and row >= 0 and kept < len(designs):
        steps -= 1
        level = 0
        if design[row] != UNPLACED:
            level = design[row]
            uses[level] -= 1
        if level == depth:
            design[row] = UNPLACED
            row -= 1
            continue
        design[row] = level + 1
        uses[level + 1] += 1
        if not (_can_fill(space, uses, row) and _can_keep_clauses(space, design, row, depth)):
            continue
        if space.least_weight and _most_weight(space, design, depth, merged) < space.least_weight:
            continue
        if row + 1 < len(design):
            row += 1
        else:
            for column in range(len(design)):
                designs[kept, column] = design[column]
            kept += 1
    return kept, row


@kernel
def _can_fill(space: Space, uses: Ints, last: int) -> bool:
    """Whether enough free functions follow `last` for the levels that are still empty."""
    empty = 0
    for level in range(1, len(uses)):
        empty += uses[level] == 0
    for row in range(last + 1, len(space.genes)):
        empty -= not space.genes[row].joined
    return empty <= 0


@kernel
def _can_keep_clauses(space: Space, design: Ints, last: int, depth: int) -> bool:
    """False if the rows up to `last` break a join or a clause whatever follows."""
    gene = space.genes[last]
    if gene.joined and design[last] != design[gene.parent]:
        return False
    for clause in space.clauses:
        if clause.form == ABOVE:
            if design[clause.row] != UNPLACED:
                if design[clause.row] >= min(design[clause.other], depth):
                    return False
            elif design[clause.other] == 1:
                return False
        elif clause.row <= last < clause.other:
            cuts = 0
            for row in range(clause.row, min(last + 1, clause.other)):
                cuts += is_cut(space, design, row)
            if cuts > clause.most:
                return False
    return True


@kernel
def _most_weight(space: Space, design: Ints, depth: int, merged: Records) -> int:
    """The weight granted, if every function that has no level yet were to get its wish.

    Wishes for one rank from one level stand or fall together, and `merged` has room to join them.
    """
    count = weight = 0
    for wish in space.wishes:
        if design[wish.row] == UNPLACED:
            weight += wish.weight
            continue
        twin = _twin_of(wish, merged[:count], design)
        if twin == NONE:
            merged[count] = wish
            count += 1
        else:
            merged[twin].weight += wish.weight
    weights, before = space.scratch[:count], space.scratch[count:]
    best = best_wishes(merged[:count], design, space.last_rank - depth, weights, before)
    return weight if best == NONE else weight + weights[best]


@kernel
def _twin_of(wish: Records, earlier: Records, design: Ints) -> int:
    """The earlier wish for the same rank from the same level, or NONE."""
    for index in range(len(earlier) - 1, -1, -1):
        if earlier[index].rank != wish.rank:
            break
        if design[earlier[index].row] == design[wish.row]:
            return index
    return NONE
