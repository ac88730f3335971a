"""Small random changes that bring a design within the rules."""

from numpy.random import Generator

from designopt.core.arrays import Ints, Records
from designopt.core.compiling.decorators import kernel
from designopt.search.space.numbering import PIN_WEIGHT
from designopt.search.space.rules import (
    ABOVE,
    MAX_CUTS,
    Space,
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
def repair(space: Space, design: Ints, rounds: int, rng: Generator) -> bool:
    """Close the gaps and repair broken rules, which may break others. True if it ends valid."""
    for remaining in range(rounds, -1, -1):
        depth = close_gaps(design, space.scratch)
        while depth > space.levels:
            upper = 1 + below(depth - 1, rng)
            for row in range(len(design)):
                design[row] -= design[row] > upper
            depth -= 1
        if is_valid(space, design, depth):
            return True
        if remaining:
            if space.least_weight and _grant_wishes(space, design, depth, rng):
                continue
            _repair_clauses(space, design, rng)
            for row in range(len(design) if space.has_joins else 0):
                if space.genes[row].joined:
                    design[row] = design[space.genes[row].parent]
    return False


@kernel
def _grant_wishes(space: Space, design: Ints, depth: int, rng: Generator) -> bool:
    """Move every pin that is not granted, and enough other wishes. False if there is no need."""
    missing = space.least_weight - granted_weight(space, design, depth)
    if missing <= 0:
        return False
    is_granted, refused = space.scratch, 0
    for index in range(len(space.wishes)):
        if not is_granted[index] and space.wishes[index].weight >= PIN_WEIGHT:
            missing -= space.wishes[index].weight
        elif not is_granted[index]:
            refused += 1
    for row in range(len(design)):
        design[row] *= 2
    level = rank = 0  # of the last wish that is granted
    for index in range(len(space.wishes)):
        wish = space.wishes[index]
        if is_granted[index]:
            level, rank = design[wish.row], wish.rank
            continue
        if wish.weight < PIN_WEIGHT:
            refused -= 1
            if below(refused + 1, rng) >= missing:
                continue
            missing -= 1
        set_joined(space, design, wish.row, _level_for(space, design, index, level, rank, rng))
    return True


@kernel
def _level_for(
    space: Space, design: Ints, index: int, level: int, rank: int, rng: Generator
) -> int:
    """A doubled level for a wish, between those of the granted wishes on either side of it."""
    wanted, is_granted = space.wishes[index].rank, space.scratch
    if wanted == rank:
        return level
    next_level, next_rank = 2 * space.levels + 2, space.last_rank + 1
    for later in range(index + 1, len(space.wishes)):
        if is_granted[later]:
            next_level, next_rank = design[space.wishes[later].row], space.wishes[later].rank
            break
    if wanted == next_rank:
        return next_level
    # Each side has only as many levels as there are ranks between the wishes.
    most = min(level + 2 * (wanted - rank), next_level - 1)
    least = min(max(next_level - 2 * min(next_rank - wanted, next_level), level + 1), most)
    return least + below(most - least + 1, rng)


@kernel
def _repair_clauses(space: Space, design: Ints, rng: Generator) -> None:
    for clause in space.clauses:
        if clause.form == ABOVE and design[clause.row] >= design[clause.other]:
            can_sink = design[clause.row] < space.levels
            if can_sink and (design[clause.other] <= 1 or rng.random() < 0.5):
                set_joined(space, design, clause.other, design[clause.row] + 1)
            else:
                set_joined(space, design, clause.row, max(design[clause.other] - 1, 0))
        elif clause.form == MAX_CUTS:
            for _ in range(count_cuts(space, design, clause) - clause.most):
                _remove_a_cut(space, design, clause, rng)


@kernel
def _remove_a_cut(space: Space, design: Ints, clause: Records, rng: Generator) -> None:
    chosen = seen = 0
    for row in range(clause.row, clause.other):
        if is_cut(space, design, row):
            seen += 1
            chosen = row if below(seen, rng) == 0 else chosen
    if seen:
        source, target = chosen, space.genes[chosen].parent
        if rng.random() < 0.5:
            source, target = target, source
        set_task(space, design, target, design[source])


@kernel
def set_joined(space: Space, design: Ints, row: int, level: int) -> None:
    """Put a function on a level, with those that must share its task."""
    while space.genes[row].joined:
        row = space.genes[row].parent
    design[row] = level
    member = row + 1
    while member < space.genes[row].end:
        if space.genes[member].joined:
            design[member] = level
            member += 1
        else:
            member = space.genes[member].end


@kernel
def set_task(space: Space, design: Ints, row: int, level: int) -> None:
    """Put a function's whole task on a level."""
    old = design[row]
    while not space.genes[row].apart and design[space.genes[row].parent] == old:
        row = space.genes[row].parent
    design[row] = level
    member = row + 1
    while member < space.genes[row].end:
        if design[member] == old and not space.genes[member].apart:
            design[member] = level
            member += 1
        else:
            member = space.genes[member].end
