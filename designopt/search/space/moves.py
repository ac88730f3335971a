"""Random neighbours of a design.

A move works on doubled levels, so that an odd number opens a new level between two old ones.
"""

from numpy.random import Generator

from designopt.core.arrays import Ints
from designopt.core.compiling.decorators import kernel
from designopt.search.space.repair import below, repair, set_joined, set_task
from designopt.search.space.rules import Space, depth_of, differ

ATTEMPTS = 500


@kernel
def propose(space: Space, design: Ints, candidate: Ints, rng: Generator) -> bool:
    """Write a valid neighbour of `design` to `candidate`. False if none turned up."""
    depth = depth_of(design)
    for _ in range(ATTEMPTS):
        for row in range(len(design)):
            candidate[row] = 2 * design[row]
        _move(space, candidate, depth, rng)
        for row in range(len(design) if space.has_joins else 0):
            if space.genes[row].joined and candidate[row] != 2 * design[row]:
                set_joined(space, candidate, row, candidate[row])
        if repair(space, candidate, 2, rng) and differ(design, candidate):
            return True
    return False


@kernel
def _move(space: Space, design: Ints, depth: int, rng: Generator) -> None:
    row = below(len(design), rng)
    choice = rng.random()
    if choice < 0.30:
        design[row] = _another_level(space, design[row], depth, rng)
    elif choice < 0.42:
        set_task(space, design, row, _another_level(space, design[row], depth, rng))
    elif choice < 0.54:
        _move_cut(space, design, row, rng)
    elif choice < 0.64:
        _swap_functions(design, row, rng)
    elif choice < 0.90:
        _change_stretch(space, design, row, depth, rng)
    elif choice < 0.93:
        level = design[row]
        _swap_levels(design, 0, len(design), level, _another_level(space, level, depth, rng))
    else:
        _split_level(space, design, row, depth, rng)


@kernel
def _another_level(space: Space, level: int, depth: int, rng: Generator) -> int:
    """Usually a level nearby. A new one is rare at the limit, as two others must then merge."""
    opens = rng.random() < (0.5 if depth < space.levels else 0.02)
    if rng.random() < 0.6:
        step = 1 + 2 * below(2, rng) if opens else 2
        level += step if rng.random() < 0.5 else -step
    else:
        level = 1 + 2 * below(depth + 1, rng) if opens else 2 + 2 * below(depth, rng)
    margin = 1 if opens else 0
    return min(max(level, 2 - margin), 2 * depth + margin)


@kernel
def _move_cut(space: Space, design: Ints, row: int, rng: Generator) -> None:
    """Hand a function to the task before it, or take one from that task."""
    parent = space.genes[row].parent
    if parent >= 0:
        if rng.random() < 0.5:
            design[row] = design[parent]
        else:
            design[parent] = design[row]


@kernel
def _swap_functions(design: Ints, row: int, rng: Generator) -> None:
    other = (row + 1) % len(design) if rng.random() < 0.6 else below(len(design), rng)
    design[row], design[other] = design[other], design[row]


@kernel
def _change_stretch(space: Space, design: Ints, row: int, depth: int, rng: Generator) -> None:
    """Change a run of functions together, where changing one alone would be far worse."""
    job_end = space.genes[row].job_end
    end = min(row + 2 + int((job_end - row) * 1.5 * rng.random() ** 2), job_end)
    old = design[row]
    new = _another_level(space, old, depth, rng)
    choice = rng.random()
    if choice < 0.3:
        _swap_levels(design, row, end, old, new)
        return
    for member in range(row, end):
        if choice < 0.55:  # those on one level
            design[member] = new if design[member] == old else design[member]
        elif choice < 0.7:  # cap them all
            design[member] = min(design[member], new)
        elif choice < 0.8:  # make them one task
            design[member] = new
        else:  # shift them all
            shifted = design[member] + (2 if new > old else -2)
            design[member] = min(max(shifted, 2), 2 * depth)


@kernel
def _swap_levels(design: Ints, start: int, end: int, first: int, second: int) -> None:
    for row in range(start, end):
        if design[row] == first:
            design[row] = second
        elif design[row] == second:
            design[row] = first


@kernel
def _split_level(space: Space, design: Ints, row: int, depth: int, rng: Generator) -> None:
    """Cut a level at one function's index; one side opens a level or joins the next."""
    level, threshold = design[row], space.genes[row].index_rank
    direction = 1 if rng.random() < 0.5 else -1
    target = level + direction * (1 + below(2, rng))
    target = min(max(target, 1), 2 * depth + 1)
    for other in range(len(design)):
        if design[other] == level and direction * (space.genes[other].index_rank - threshold) >= 0:
            design[other] = target
