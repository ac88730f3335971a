"""Compiled loops over arrays of designs, one design to a row."""

from numpy.random import Generator

from designopt.core.arrays import Flags, Ints
from designopt.core.compiling.decorators import compiled
from designopt.search.space.moves import propose
from designopt.search.space.repair import repair
from designopt.search.space.rules import Space, copy, depth_of, is_valid

REPAIR_ROUNDS = 50


@compiled
def check_each(space: Space, designs: Ints, valid: Flags) -> None:
    for row in range(len(designs)):
        valid[row] = is_valid(space, designs[row], depth_of(designs[row]))


@compiled
def move_each(space: Space, designs: Ints, moved: Ints, rng: Generator) -> None:
    for row in range(len(designs)):
        if not propose(space, designs[row], moved[row], rng):
            copy(designs[row], moved[row])


@compiled
def repair_each(space: Space, designs: Ints, fallback: Ints, rng: Generator) -> None:
    for row in range(len(designs)):
        if not repair(space, designs[row], REPAIR_ROUNDS, rng):
            copy(fallback, designs[row])
