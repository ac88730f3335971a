"""Simulated annealing with local moves."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.options import one_of, positive, whole
from designopt.core.process.cores import usable_cores
from designopt.search.budget import BudgetSpent
from designopt.search.interface import Search, state_of
from designopt.search.searchers.chains import Population, compile_walk
from designopt.search.searchers.cooling import COOLINGS, Cooling
from designopt.search.searchers.searcher import Searcher, usual_evaluations
from designopt.search.state import SearchState

FIRST_TEMPERATURE, LAST_TEMPERATURE = 3e-3, 3e-6
STARTS_PER_CHAIN, MOST_FOR_STARTS = 8, 0.03  # the second as a share of the budget
TURNS = 100
FUNCTIONS_PER_SECOND = 4e6
REPLACEMENTS_PER_CHAIN = 2
# In batches there are more chains and fewer steps, or else the calls cost more than the scores.
BATCH, STEPS_IN_BATCHES = (8, 64), 400


def annealing(
    search: Search,
    *,
    cooling: str = "geometric",
    chains: int = 8,
    first_temperature: float = FIRST_TEMPERATURE,
    last_temperature: float = LAST_TEMPERATURE,
) -> None:
    """Cool several chains together, and let copies of the better ones replace the worse.

    Temperatures are fractions of the objective: at 0.001 a step that is 0.1% worse is taken with
    probability 1/e.
    """
    anneal(
        search,
        COOLINGS[one_of("cooling", cooling, COOLINGS)],
        whole("chains", chains, most=256),
        positive("first_temperature", first_temperature),
        positive("last_temperature", last_temperature),
        usable_cores(),
    )


def expected_evaluations(state: SearchState) -> float:
    """What is left of the budget, with seconds turned into designs by a rule of thumb."""
    by_time = state.budget.seconds * FUNCTIONS_PER_SECOND / len(state.incumbent)
    return min(state.budget.evaluations - state.evaluations, by_time)


def anneal(
    search: Search, cooling: Cooling, chains: int, first: float, last: float, workers: int
) -> None:
    """Spend the rest of the budget on one cooling."""
    state = state_of(search)
    evaluations = expected_evaluations(state)
    count = int(np.clip(MOST_FOR_STARTS * evaluations, chains, STARTS_PER_CHAIN * chains))
    starts = np.vstack([search.best, search.starts(count)])
    scores = search.score(starts)
    kept = np.argsort(scores, kind="stable")[:chains]
    if state.scorer.fast_path() is None:
        kept = np.resize(kept, max(chains, int(np.clip(evaluations / STEPS_IN_BATCHES, *BATCH))))
        _anneal_in_batches(search, partial(cooling, first, last), starts[kept], scores[kept])
    population = Population(state, state.space.to_rows(starts[kept]), workers)
    steps = int(np.clip(evaluations / (chains * TURNS), 10, 1000))
    begun, fraction, replaced = search.progress, 0.0, 0
    with ThreadPoolExecutor(workers) as pool:
        while population.advance(cooling(first, last, fraction), steps, pool):
            fraction = (search.progress - begun) / (1 - begun)
            while replaced < REPLACEMENTS_PER_CHAIN * chains * fraction - 1:
                ranking = population.ranking()
                ranking[-1].become(ranking[search.rng.integers(max(chains // 2, 1))])
                replaced += 1


def _anneal_in_batches(
    search: Search, temperature: Callable[[float], float], designs: Ints, scores: Floats
) -> None:
    """For a score that is not compiled: each call takes one step of every chain."""
    begun = search.progress
    while (progress := search.progress) < 1:
        moved = search.mutate(designs)
        found = search.score(moved)
        leeway = search.rng.exponential(temperature((progress - begun) / (1 - begun)), len(found))
        is_taken = found <= scores * (1 + leeway)
        designs[is_taken], scores[is_taken] = moved[is_taken], found[is_taken]
    raise BudgetSpent


SEARCHER = Searcher(annealing, lambda space: usual_evaluations(space) // 2, (compile_walk,))
