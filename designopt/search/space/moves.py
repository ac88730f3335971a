"""Random neighbours of a design, and children of two.

A move works on doubled levels, so that an odd number opens a new level between two old ones.
"""

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import kernel
from designopt.search.space.repair import below, repair, set_joined, set_task
from designopt.search.space.rules import Rules, depth_of, differ

ATTEMPTS = 500


@kernel
def propose(rules: Rules, design: Ints, candidate: Ints, rng: Generator) -> bool:
    """Write a valid neighbour of `design` to `candidate`. False if none turned up."""
    depth = depth_of(design)
    for _ in range(ATTEMPTS):
        for row in range(len(design)):
            candidate[row] = 2 * design[row]
        _move(rules, candidate, depth, rng)
        for row in range(len(design) if rules.has_joins else 0):
            if rules.genes[row].joined and candidate[row] != 2 * design[row]:
                set_joined(rules, candidate, row, candidate[row])
        if repair(rules, candidate, 2, rng) and differ(design, candidate):
            return True
    return False


@kernel
def _move(rules: Rules, design: Ints, depth: int, rng: Generator) -> None:
    row = below(len(design), rng)
    choice = rng.random()
    if choice < 0.30:
        design[row] = _another_level(rules, design[row], depth, rng)
    elif choice < 0.42:
        set_task(rules, design, row, _another_level(rules, design[row], depth, rng))
    elif choice < 0.54:
        _move_cut(rules, design, row, rng)
    elif choice < 0.64:
        _swap_functions(design, row, rng)
    elif choice < 0.90:
        _change_stretch(rules, design, row, depth, rng)
    elif choice < 0.93:
        level = design[row]
        _swap_levels(design, 0, len(design), level, _another_level(rules, level, depth, rng))
    else:
        _split_level(rules, design, row, depth, rng)


@kernel
def _another_level(rules: Rules, level: int, depth: int, rng: Generator) -> int:
    """Usually a level nearby. A new one is rare at the limit, as two others must then merge."""
    opens = rng.random() < (0.5 if depth < rules.levels else 0.02)
    if rng.random() < 0.6:
        step = 1 + 2 * below(2, rng) if opens else 2
        level += step if rng.random() < 0.5 else -step
    else:
        level = 1 + 2 * below(depth + 1, rng) if opens else 2 + 2 * below(depth, rng)
    margin = 1 if opens else 0
    return min(max(level, 2 - margin), 2 * depth + margin)


@kernel
def _move_cut(rules: Rules, design: Ints, row: int, rng: Generator) -> None:
    """Hand a function to the task before it, or take one from that task."""
    parent = rules.genes[row].parent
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
def _change_stretch(rules: Rules, design: Ints, row: int, depth: int, rng: Generator) -> None:
    """Change a run of functions together, where changing one alone would be far worse."""
    job_end = rules.genes[row].job_end
    end = min(row + 2 + int((job_end - row) * 1.5 * rng.random() ** 2), job_end)
    old = design[row]
    new = _another_level(rules, old, depth, rng)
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
def _split_level(rules: Rules, design: Ints, row: int, depth: int, rng: Generator) -> None:
    """Cut a level at one function's index; one side opens a level or joins the next."""
    level, threshold = design[row], rules.genes[row].index_rank
    direction = 1 if rng.random() < 0.5 else -1
    target = level + direction * (1 + below(2, rng))
    target = min(max(target, 1), 2 * depth + 1)
    for other in range(len(design)):
        if design[other] == level and direction * (rules.genes[other].index_rank - threshold) >= 0:
            design[other] = target


def crossover(mothers: Ints, fathers: Ints, levels: int, rng: Generator) -> Floats:
    """Half take a stretch of functions from the father, half the order of their lower levels."""
    count, size = mothers.shape
    # Level 3 of 4 is not level 3 of 12: compare levels by the share of functions above them.
    own, other = _standings(mothers), _standings(fathers)
    inherited = np.take_along_axis(other, fathers, axis=1)
    snapped = _nearest(own, inherited)
    has_room = mothers.max(axis=1) + fathers.max(axis=1) // 2 < levels
    ends = np.sort(rng.integers(size + 1, size=(count, 2)))
    stretch = (ends[:, :1] <= np.arange(size)) & (np.arange(size) < ends[:, 1:])
    spliced = np.where(
        stretch,
        np.where(has_room[:, None], inherited, snapped),
        np.take_along_axis(own, mothers, axis=1),
    )
    kept = rng.integers(mothers.max(axis=1))[:, None]
    layered = np.where(mothers <= kept, mothers, np.maximum(fathers, kept + 1))
    return np.where(rng.random((count, 1)) < 0.7, spliced, layered)


def _standings(designs: Ints) -> Floats:
    """By design and level: the functions above that level, and half of those on it."""
    counts = np.zeros((len(designs), designs.max() + 1))
    np.add.at(counts, (np.arange(len(designs))[:, None], designs), 1)
    return counts.cumsum(axis=1) - counts / 2


def _nearest(standings: Floats, wanted: Floats) -> Floats:
    """Row by row, the standing of a level that is closest to each wanted one."""
    levels = standings[:, 1:]
    apart = (wanted.shape[1] + 1) * np.arange(len(levels))[:, None]  # one search serves all rows
    upper_edges = np.append(
        (levels[:, :-1] + levels[:, 1:]) / 2, np.full((len(levels), 1), wanted.shape[1]), axis=1
    )
    return levels.ravel()[np.searchsorted((upper_edges + apart).ravel(), wanted + apart)]
