"""Metropolis chains that take turns, or run side by side, with the same outcome either way."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import compiled, kernel
from designopt.search.scoring.model import Ledger, charge
from designopt.search.space.moves import propose
from designopt.search.space.rules import Space, copy
from designopt.search.state import Engine

# `map`, or a thread pool's.
Mapper = Callable[..., Iterable[Any]]


class Chain(NamedTuple):
    space: Space
    ledger: Ledger
    design: Ints
    candidate: Ints
    standing: Floats  # the design's log objective and violation; NaN until it is scored

    def energy(self, penalty: float) -> float:
        return self.standing[0] + penalty * self.standing[1]

    def become(self, other: "Chain") -> None:
        self.design[:], self.standing[:] = other.design, other.standing


def new_chain(engine: Engine, design: Ints) -> Chain:
    space = engine.space._replace(scratch=engine.space.scratch.copy())
    return Chain(space, engine.branch(), design.copy(), design.copy(), np.full(2, np.nan))


class Population:
    """Chains, each with random numbers and scratch space of its own."""

    def __init__(self, engine: Engine, designs: Ints, mapper: Mapper = map) -> None:
        self._engine, self._mapper = engine, mapper
        self._rngs = engine.rng.spawn(len(designs))
        self.chains = [new_chain(engine, design) for design in designs]
        # The price of violation in log objective. It follows the chains, so that they keep to the
        # edge of the feasible region, where the best designs are.
        self.penalty = 1.0

    def advance(self, temperature: float, steps: int) -> bool:
        """Up to `steps` steps of every chain. False if none of them can move."""
        engine = self._engine
        steps = min(steps, engine.next_chunk())
        left = engine.budget.evaluations - engine.evaluations

        def turn(number: int) -> bool:
            allowed = int(min(steps, max(left - number * steps, 0)))
            if engine.budget.is_cut_short():
                allowed = 0
            return walk(self.chains[number], temperature, self.penalty, allowed, self._rngs[number])

        moved = list(self._mapper(turn, range(len(self.chains))))
        for chain in self.chains:
            engine.absorb(chain.ledger)
        engine.show_progress()
        engine.require_budget()
        infeasible = np.mean([chain.standing[1] > 0 for chain in self.chains])
        self.penalty = float(np.clip(self.penalty * 2 ** (infeasible - 0.3), 1e-3, 1e4))
        return any(moved)

    def ranking(self) -> list[Chain]:
        """The chains from best to worst."""
        return sorted(self.chains, key=lambda chain: chain.energy(self.penalty))


@compiled
def walk(chain: Chain, temperature: float, penalty: float, steps: int, rng: Generator) -> bool:
    """Metropolis steps, in place. False if the design has no neighbour."""
    return _walk(chain, temperature, penalty, steps, rng)


@kernel
def _walk(chain: Chain, temperature: float, penalty: float, steps: int, rng: Generator) -> bool:
    standing = chain.standing
    for _ in range(steps):
        is_new = math.isnan(standing[0])
        if not (is_new or propose(chain.space, chain.design, chain.candidate, rng)):
            return False
        objective, violation = charge(chain.ledger, chain.candidate)
        logarithm = math.log(max(objective, 1e-300))
        rise = logarithm - standing[0] + penalty * (violation - standing[1])
        if is_new or rise <= 0 or rng.random() < math.exp(-rise / temperature):
            copy(chain.candidate, chain.design)
            standing[0], standing[1] = logarithm, violation
    return True
