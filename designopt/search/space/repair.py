"""Small random changes that bring a design within the rules."""

from numpy.random import Generator

from designopt.core.arrays import Ints, Records
from designopt.core.compiling.decorators import kernel
from designopt.search.space.rules import (
    ABOVE,
    MAX_CUTS,
    PIN_WEIGHT,
    Rules,
    close_gaps,
    count_cuts,
    granted_weight,
    is_cut,
    is_valid,
)


@kernel
def below(count: int, rng: Generator) -> int:
    """A random integer from 0 to `count` − 1."""
    return int(rng.random() * count)


@kernel
def repair(rules: Rules, design: Ints, rounds: int, rng: Generator) -> bool:
    """Close the gaps and repair broken rules, which may break others. True if it ends valid."""
    for remaining in range(rounds, -1, -1):
        depth = close_gaps(design, rules.scratch)
        while depth > rules.levels:
            upper = 1 + below(depth - 1, rng)
            for row in range(len(design)):
                design[row] -= design[row] > upper
            depth -= 1
        if is_valid(rules, design, depth):
            return True
        if remaining:
            if rules.least_weight and _grant_preferences(rules, design, depth, rng):
                continue
            _repair_clauses(rules, design, rng)
            for row in range(len(design) if rules.has_joins else 0):
                if rules.genes[row].joined:
                    design[row] = design[rules.genes[row].parent]
    return False


@kernel
def _grant_preferences(rules: Rules, design: Ints, depth: int, rng: Generator) -> bool:
    """Move every pin that is not granted, and enough others. False if there is no need."""
    missing = rules.least_weight - granted_weight(rules, design, depth)
    if missing <= 0:
        return False
    is_granted, refused = rules.scratch, 0
    for index in range(len(rules.preferences)):
        if not is_granted[index] and rules.preferences[index].weight >= PIN_WEIGHT:
            missing -= rules.preferences[index].weight
        elif not is_granted[index]:
            refused += 1
    for row in range(len(design)):
        design[row] *= 2
    level = rank = 0  # of the last preference that is granted
    for index in range(len(rules.preferences)):
        preference = rules.preferences[index]
        if is_granted[index]:
            level, rank = design[preference.row], preference.rank
            continue
        if preference.weight < PIN_WEIGHT:
            refused -= 1
            if below(refused + 1, rng) >= missing:
                continue
            missing -= 1
        set_joined(
            rules, design, preference.row, _level_for(rules, design, index, level, rank, rng)
        )
    return True


@kernel
def _level_for(
    rules: Rules, design: Ints, index: int, level: int, rank: int, rng: Generator
) -> int:
    """A doubled level for a preference, between those of the granted ones on either side."""
    wanted, is_granted = rules.preferences[index].rank, rules.scratch
    if wanted == rank:
        return level
    next_level, next_rank = 2 * rules.levels + 2, rules.last_rank + 1
    for later in range(index + 1, len(rules.preferences)):
        if is_granted[later]:
            next_level, next_rank = (
                design[rules.preferences[later].row],
                rules.preferences[later].rank,
            )
            break
    if wanted == next_rank:
        return next_level
    # Each side has only as many levels as there are ranks between the preferences.
    most = min(level + 2 * (wanted - rank), next_level - 1)
    least = min(max(next_level - 2 * min(next_rank - wanted, next_level), level + 1), most)
    return least + below(most - least + 1, rng)


@kernel
def _repair_clauses(rules: Rules, design: Ints, rng: Generator) -> None:
    for clause in rules.clauses:
        if clause.form == ABOVE and design[clause.row] >= design[clause.other]:
            can_sink = design[clause.row] < rules.levels
            if can_sink and (design[clause.other] <= 1 or rng.random() < 0.5):
                set_joined(rules, design, clause.other, design[clause.row] + 1)
            else:
                set_joined(rules, design, clause.row, max(design[clause.other] - 1, 0))
        elif clause.form == MAX_CUTS:
            for _ in range(count_cuts(rules, design, clause) - clause.most):
                _remove_a_cut(rules, design, clause, rng)


@kernel
def _remove_a_cut(rules: Rules, design: Ints, clause: Records, rng: Generator) -> None:
    chosen = seen = 0
    for row in range(clause.row, clause.other):
        if is_cut(rules, design, row):
            seen += 1
            chosen = row if below(seen, rng) == 0 else chosen
    if seen:
        source, target = chosen, rules.genes[chosen].parent
        if rng.random() < 0.5:
            source, target = target, source
        set_task(rules, design, target, design[source])


@kernel
def set_joined(rules: Rules, design: Ints, row: int, level: int) -> None:
    """Put a function on a level, with those that must share its task."""
    while rules.genes[row].joined:
        row = rules.genes[row].parent
    design[row] = level
    member = row + 1
    while member < rules.genes[row].end:
        if rules.genes[member].joined:
            design[member] = level
            member += 1
        else:
            member = rules.genes[member].end


@kernel
def set_task(rules: Rules, design: Ints, row: int, level: int) -> None:
    """Put a function's whole task on a level."""
    old = design[row]
    while not rules.genes[row].apart and design[rules.genes[row].parent] == old:
        row = rules.genes[row].parent
    design[row] = level
    member = row + 1
    while member < rules.genes[row].end:
        if design[member] == old and not rules.genes[member].apart:
            design[member] = level
            member += 1
        else:
            member = rules.genes[member].end
