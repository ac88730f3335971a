"""Simulated annealing with local moves."""

import math

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints
from designopt.core.compile import compiled
from designopt.core.options import one_of, positive, whole
from designopt.search.cooling import COOLINGS
from designopt.search.ledger import Ledger, charge
from designopt.search.moves import propose
from designopt.search.search import Search
from designopt.search.space import Space, copy

STEPS_PER_TURN = 200


def annealing(
    search: Search,
    *,
    cooling: str = "geometric",
    chains: int = 8,
    first_temperature: float = 3e-3,
    last_temperature: float = 3e-6,
) -> None:
    """Cool several chains together, and let copies of the better ones replace the worse.

    Temperatures are fractions of the objective: at 0.001 a step that is 0.1% worse is taken with
    probability 1/e.
    """
    temperature_at = COOLINGS[one_of("cooling", cooling, COOLINGS)]
    chains = whole("chains", chains, most=1000)
    first = positive("first_temperature", first_temperature)
    last = positive("last_temperature", last_temperature)

    starts = np.vstack([search.best, search.index_designs(4 * chains)])
    scores = search.score(starts)
    kept = np.argsort(scores, kind="stable")[:chains]
    designs, scores = search.to_rows(starts[kept]), scores[kept]
    candidate = np.empty(search.size, np.int64)
    replaced = 0
    while True:
        for chain in range(chains):
            steps = min(search.next_chunk(), STEPS_PER_TURN)
            temperature = temperature_at(first, last, search.progress)
            state = designs[chain], scores[chain : chain + 1], candidate
            moved = walk(search.space, search.ledger, *state, temperature, steps, search.rng)
            search.collect()
            if not moved:
                return
        while replaced < 2 * chains * search.progress - 1:
            worst, best = scores.argmax(), scores.argmin()
            designs[worst], scores[worst] = designs[best], scores[best]
            replaced += 1


@compiled
def walk(
    space: Space,
    ledger: Ledger,
    design: Ints,
    score: Floats,
    candidate: Ints,
    temperature: float,
    steps: int,
    rng: Generator,
) -> bool:
    """Metropolis steps on `design` and `score[0]`, in place. False if it has no neighbour."""
    for _ in range(steps):
        if not propose(space, design, candidate, rng):
            return False
        new = charge(ledger, candidate)
        if new <= score[0] or new < score[0] * (1 - temperature * math.log(rng.random())):
            copy(candidate, design)
            score[0] = new
    return True
