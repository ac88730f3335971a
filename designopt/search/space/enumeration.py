"""Listing and counting the designs that keep the rules."""

import math
from collections.abc import Iterator

import numpy as np

from designopt.core.arrays import Ints, Records
from designopt.core.compiling.decorators import compiled, kernel
from designopt.search.space.rules import ABOVE, NONE, PIN_WEIGHT, Rules, best_preferences, is_cut

DESIGNS_PER_CALL = 2_000
MOST_COUNTED = 1e100
WORK_PER_CALL = 10**7  # passes through an inner loop
MOST_SLOW_CALLS = 40  # that do not fill their batch: a fraction of a second in all
UNPLACED = 2**62  # below every level


def count_designs(rules: Rules, most: float = math.inf) -> int:
    """The valid designs, or an upper bound if they are more than `most` or slow to count."""
    ceiling = count_orderings(rules)
    if not (len(rules.clauses) or rules.least_weight):
        return ceiling
    count = slow_calls = 0
    for designs in every_design(rules):
        count += len(designs)
        slow_calls += len(designs) < DESIGNS_PER_CALL
        if count > most or slow_calls > MOST_SLOW_CALLS:
            return ceiling
    return count


def count_orderings(rules: Rules) -> int:
    """The designs within the level limit and joins alone. Counting stops past MOST_COUNTED."""
    onto = [1]  # onto[k]: the ways to put the free functions so far on exactly k levels
    for _ in range(count_free(rules)):
        padded = [*onto, 0][: rules.levels + 1]
        onto = [k * (padded[k] + padded[k - 1]) for k in range(len(padded))]
        if sum(onto) > MOST_COUNTED:
            break
    return sum(onto)


def count_free(rules: Rules) -> int:
    """The functions that are not tied to their predecessor's level."""
    return int((~rules.genes["joined"]).sum())


def every_design(rules: Rules) -> Iterator[Ints]:
    """Each valid design once, in batches that take milliseconds and may be empty."""
    size, ranks = len(rules.genes), _count_ranks(rules)
    steps = 1 + WORK_PER_CALL // (size + len(rules.clauses) + 2 * len(rules.preferences) + ranks**2)
    for depth in range(1, _most_levels(rules) + 1):
        design, row = np.full(size, UNPLACED), 0
        while row >= 0:
            designs = np.empty((DESIGNS_PER_CALL, size), np.int64)
            kept, row = next_designs(rules, design, row, depth, steps, designs)
            yield designs[:kept]


def _most_levels(rules: Rules) -> int:
    """Only a function that is not granted its preference can open a level that nobody prefers."""
    granted = max(divmod(rules.least_weight, PIN_WEIGHT))
    return min(rules.levels, count_free(rules), _count_ranks(rules) + len(rules.genes) - granted)


def _count_ranks(rules: Rules) -> int:
    return len(np.unique(rules.preferences["rank"]))


@compiled
def next_designs(
    rules: Rules, design: Ints, row: int, depth: int, steps: int, designs: Ints
) -> tuple[int, int]:
    """Backtrack, from `row` of `design`, through the designs that use exactly `depth` levels.

    Returns how many were put in `designs`, and the row to go on from, which is -1 after the last.
    """
    uses = np.zeros(depth + 1, np.int64)
    for level in design:
        if level != UNPLACED:
            uses[level] += 1
    kept, merged = 0, rules.preferences.copy()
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
        if not (_can_fill(rules, uses, row) and _can_keep_clauses(rules, design, row, depth)):
            continue
        if rules.least_weight and _most_weight(rules, design, depth, merged) < rules.least_weight:
            continue
        if row + 1 < len(design):
            row += 1
        else:
            for column in range(len(design)):
                designs[kept, column] = design[column]
            kept += 1
    return kept, row


@kernel
def _can_fill(rules: Rules, uses: Ints, last: int) -> bool:
    """Whether enough free functions follow `last` for the levels that are still empty."""
    empty = 0
    for level in range(1, len(uses)):
        empty += uses[level] == 0
    for row in range(last + 1, len(rules.genes)):
        empty -= not rules.genes[row].joined
    return empty <= 0


@kernel
def _can_keep_clauses(rules: Rules, design: Ints, last: int, depth: int) -> bool:
    """False if the rows up to `last` break a join or a clause whatever follows."""
    gene = rules.genes[last]
    if gene.joined and design[last] != design[gene.parent]:
        return False
    for clause in rules.clauses:
        if clause.form == ABOVE:
            if design[clause.row] != UNPLACED:
                if design[clause.row] >= min(design[clause.other], depth):
                    return False
            elif design[clause.other] == 1:
                return False
        elif clause.row <= last < clause.other:
            cuts = 0
            for row in range(clause.row, min(last + 1, clause.other)):
                cuts += is_cut(rules, design, row)
            if cuts > clause.most:
                return False
    return True


@kernel
def _most_weight(rules: Rules, design: Ints, depth: int, merged: Records) -> int:
    """The weight granted, if every function that has no level yet were to get its preference.

    Those for one rank from one level stand or fall together, and `merged` has room to join them.
    """
    count = weight = 0
    for preference in rules.preferences:
        if design[preference.row] == UNPLACED:
            weight += preference.weight
            continue
        twin = _twin_of(preference, merged[:count], design)
        if twin == NONE:
            merged[count] = preference
            count += 1
        else:
            merged[twin].weight += preference.weight
    weights, before = rules.scratch[:count], rules.scratch[count:]
    best = best_preferences(merged[:count], design, rules.last_rank - depth, weights, before)
    return weight if best == NONE else weight + weights[best]


@kernel
def _twin_of(preference: Records, earlier: Records, design: Ints) -> int:
    """The earlier preference for the same rank from the same level, or NONE."""
    for index in range(len(earlier) - 1, -1, -1):
        if earlier[index].rank != preference.rank:
            break
        if design[earlier[index].row] == design[preference.row]:
            return index
    return NONE
