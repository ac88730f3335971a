"""Compiled loops over arrays of designs, one design to a row."""

import math

from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import compiled
from designopt.search.scoring.model import Ledger, charge, score_of
from designopt.search.space.moves import propose
from designopt.search.space.repair import mend
from designopt.search.space.rules import Space, copy, depth_of, is_valid

REPAIR_ROUNDS = 50


@compiled
def score_each(space: Space, ledger: Ledger, designs: Ints, scores: Floats) -> None:
    for row in range(len(designs)):
        if is_valid(space, designs[row], depth_of(designs[row])):
            objective, violation = charge(ledger, designs[row])
            scores[row] = score_of(objective, violation)
        else:
            ledger.standing[0].evaluations += 1
            scores[row] = math.inf


@compiled
def move_each(space: Space, designs: Ints, moved: Ints, rng: Generator) -> None:
    for row in range(len(designs)):
        if not propose(space, designs[row], moved[row], rng):
            copy(designs[row], moved[row])


@compiled
def repair_each(space: Space, designs: Ints, fallback: Ints, rng: Generator) -> None:
    for row in range(len(designs)):
        if not mend(space, designs[row], REPAIR_ROUNDS, rng):
            copy(fallback, designs[row])
