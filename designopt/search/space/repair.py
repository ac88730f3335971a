"""Small random changes that bring a design within the rules."""

from numpy.random import Generator

from designopt.core.arrays import Ints
from designopt.core.compiling.decorators import kernel
from designopt.search.space.rules import (
    ABOVE,
    MAX_TASKS,
    PIN,
    Space,
    close_gaps,
    count_tasks,
    fits_pins,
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
            _repair_clauses(space, design, depth, rng)
            _repair_links(space, design, rng)
    return False


@kernel
def _repair_clauses(space: Space, design: Ints, depth: int, rng: Generator) -> None:
    pins_fit = fits_pins(space, design, depth)
    level = number = 0
    for clause in space.clauses:
        if clause.form == PIN and not pins_fit:
            # Numbers beyond the most levels a design can use need only keep their order.
            level = max(min(clause.number, space.levels), level + (clause.number > number))
            number = clause.number
            set_joined(space, design, clause.row, level)
        elif clause.form == ABOVE and design[clause.row] >= design[clause.other]:
            can_sink = design[clause.row] < space.levels
            if can_sink and (design[clause.other] <= 1 or rng.random() < 0.5):
                set_joined(space, design, clause.other, design[clause.row] + 1)
            else:
                set_joined(space, design, clause.row, max(design[clause.other] - 1, 0))
        elif clause.form == MAX_TASKS:
            for _ in range(count_tasks(space, design, clause.row) - clause.number):
                _remove_a_cut(space, design, clause.row, rng)


@kernel
def _remove_a_cut(space: Space, design: Ints, root: int, rng: Generator) -> None:
    chosen = seen = 0
    for row in range(root + 1, space.genes[root].job_end):
        gene = space.genes[row]
        if design[row] != design[gene.parent] and not gene.apart:
            seen += 1
            chosen = row if below(seen, rng) == 0 else chosen
    if seen:
        source, target = chosen, space.genes[chosen].parent
        if rng.random() < 0.5:
            source, target = target, source
        set_task(space, design, target, design[source])


@kernel
def _repair_links(space: Space, design: Ints, rng: Generator) -> None:
    for row in range(len(design)):
        gene = space.genes[row]
        if gene.joined:
            design[row] = design[gene.parent]
        elif gene.apart and design[row] == design[gene.parent]:
            rises = design[row] >= space.levels or (design[row] > 1 and rng.random() < 0.5)
            design[row] += -1 if rises else 1


@kernel
def set_joined(space: Space, design: Ints, row: int, level: int) -> None:
    """Put a function on a level, with those that must share its task."""
    while space.genes[row].joined:
        row -= 1
    design[row] = level
    for member in range(row + 1, len(design)):
        if not space.genes[member].joined:
            break
        design[member] = level


@kernel
def set_task(space: Space, design: Ints, row: int, level: int) -> None:
    """Put a function's whole task on a level. A task's rows are consecutive."""
    old = design[row]
    while row > 0 and space.genes[row].parent == row - 1 and design[row - 1] == old:
        row -= 1
    design[row] = level
    for member in range(row + 1, len(design)):
        if design[member] != old or space.genes[member].parent != member - 1:
            break
        design[member] = level
