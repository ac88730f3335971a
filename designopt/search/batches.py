"""Compiled loops over arrays of designs, one design to a row."""

import math

from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.compile import compiled
from designopt.search.ledger import Ledger, charge
from designopt.search.moves import propose
from designopt.search.space import Space, close_gaps, copy, is_valid, separate_forks


@compiled
def score_each(space: Space, ledger: Ledger, designs: Ints, scores: Floats) -> None:
    for row in range(len(designs)):
        if is_valid(space, designs[row], close_gaps(designs[row], space.scratch)):
            scores[row] = charge(ledger, designs[row])
        else:
            ledger.standing[0].evaluations += 1
            scores[row] = math.inf


@compiled
def move_each(space: Space, designs: Ints, moved: Ints, rng: Generator) -> None:
    for row in range(len(designs)):
        if not propose(space, designs[row], moved[row], rng):
            copy(designs[row], moved[row])


@compiled
def repair_each(space: Space, designs: Ints, fallback: Ints) -> None:
    for row in range(len(designs)):
        design = designs[row]
        depth = close_gaps(design, space.scratch)
        for function in range(len(design) if depth > space.levels else 0):
            design[function] = 1 + (design[function] - 1) * space.levels // depth
        separate_forks(space, design, min(depth, space.levels))
        if not is_valid(space, design, close_gaps(design, space.scratch)):
            copy(fallback, design)
