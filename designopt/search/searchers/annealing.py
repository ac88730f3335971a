"""Simulated annealing with local moves. The cooling curves are those of Martens (1996), §4.4."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.process.cores import usable_cores
from designopt.search.scorer import BudgetSpent, Scorer
from designopt.search.searchers.searcher import Searcher, compile_moves, usual_evaluations
from designopt.search.searchers.walk import MOST_STEPS, Chain, walk
from designopt.search.space.rules import Rules
from designopt.search.space.space import Space
from designopt.switch.model.tuned.layout import Evaluator

STARTS_PER_CHAIN, MOST_FOR_STARTS = 8, 0.03  # the second as a share of the budget
TURNS = 100
FUNCTIONS_PER_SECOND = 4e6
REPLACEMENTS_PER_CHAIN = 2
# In batches there are more chains and fewer steps, or else the calls cost more than the scores.
BATCH, STEPS_IN_BATCHES = (8, 64), 400
MOST_PAIRS_HELD = 4_000_000


def geometric(first: float, last: float, fraction: float) -> float:
    """Equation (4.1): the same ratio at every step."""
    return first * (last / first) ** fraction


def logistic(first: float, last: float, fraction: float) -> float:
    """Equation (4.2), T = T₁/(1 + e^(z/4)) for z from −25 to 25: a plateau, then a geometric fall.

    The curve has no use for `last`; it ends at T₁/519.
    """
    return first / (1 + math.exp((50 * fraction - 25) / 4)) if fraction > 0 else first


COOLINGS = {"geometric": geometric, "logistic": logistic}


def annealing(
    space: Space,
    scorer: Scorer,
    *,
    cooling: str,
    chains: int,
    first_temperature: float,
    last_temperature: float,
) -> None:
    """Cool several chains together, and let copies of the better ones replace the worse.

    Temperatures are fractions of the objective: at 0.001 a step that is 0.1% worse is taken with
    probability 1/e.
    """
    temperature = partial(COOLINGS[cooling], first_temperature, last_temperature)
    evaluations, workers = expected_evaluations(space, scorer), usable_cores()
    count = int(np.clip(MOST_FOR_STARTS * evaluations, chains, STARTS_PER_CHAIN * chains))
    starts = np.vstack([scorer.best, space.starts(count, scorer.best)])
    scores = scorer.score(starts)
    kept = np.argsort(scores, kind="stable")[:chains]
    if scorer.objective.fast_path() is None:
        kept = np.resize(kept, max(chains, int(np.clip(evaluations / STEPS_IN_BATCHES, *BATCH))))
        _anneal_in_batches(space, scorer, temperature, starts[kept], scores[kept])
    population = Population(space, scorer, starts[kept], workers)
    steps = int(np.clip(evaluations / (chains * TURNS), 10, 1000))
    begun, fraction, replaced = scorer.progress, 0.0, 0
    with ThreadPoolExecutor(workers) as pool:
        while population.advance(temperature(fraction), steps, pool):
            fraction = (scorer.progress - begun) / (1 - begun)
            while replaced < REPLACEMENTS_PER_CHAIN * chains * fraction - 1:
                ranking = population.ranking()
                ranking[-1].become(ranking[space.rng.integers(max(chains // 2, 1))])
                replaced += 1


def expected_evaluations(space: Space, scorer: Scorer) -> float:
    return scorer.affordable(FUNCTIONS_PER_SECOND / space.size)


def _anneal_in_batches(
    space: Space,
    scorer: Scorer,
    temperature: Callable[[float], float],
    designs: Ints,
    scores: Floats,
) -> None:
    """For a score that is not compiled: each call takes one step of every chain."""
    begun = scorer.progress
    while (progress := scorer.progress) < 1:
        moved = space.mutate(designs)
        found = scorer.score(moved)
        leeway = space.rng.exponential(temperature((progress - begun) / (1 - begun)), len(found))
        is_taken = found <= scores * (1 + leeway)
        designs[is_taken], scores[is_taken] = moved[is_taken], found[is_taken]
    raise BudgetSpent


def _scratch_space(space: Space, scorer: Scorer) -> tuple[Rules, Evaluator]:
    """All that one thread writes to, apart from its chains."""
    evaluator = scorer.objective.fast_path()
    assert evaluator is not None
    return space.rules._replace(scratch=space.rules.scratch.copy()), evaluator


def compile_walk(space: Space, scorer: Scorer) -> None:
    if scorer.objective.fast_path() is None:
        compile_moves(space, scorer)
    else:
        walk(*_scratch_space(space, scorer), Chain.at(scorer.best), 1.0, 1.0, 0, space.rng)


class Population:
    """Chains, each with random numbers of its own."""

    def __init__(self, space: Space, scorer: Scorer, designs: Ints, workers: int) -> None:
        self._scorer = scorer
        self._rngs = space.rng.spawn(len(designs))
        # A thread's scratch space grows with the square of the size.
        threads = min(workers, len(designs), max(MOST_PAIRS_HELD // designs.shape[1] ** 2, 2))
        self._scratch = [_scratch_space(space, scorer) for _ in range(threads)]
        self.chains = [Chain.at(design) for design in designs]
        # The price of violation in log objective. It follows the chains, so that they keep to the
        # edge of the feasible region, where the best designs are.
        self.penalty = 1.0

    def advance(self, temperature: float, steps: int, pool: ThreadPoolExecutor) -> bool:
        """Up to `steps` steps of every chain. False if none of them can move."""
        scorer = self._scorer
        steps = min(steps, scorer.next_chunk(), MOST_STEPS)
        left = scorer.budget.evaluations - scorer.evaluations
        waiting = iter(range(len(self.chains)))

        def take_turns(scratch: tuple[Rules, Evaluator]) -> bool:
            moved = False
            for number in waiting:
                allowed = int(min(steps, max(left - number * steps, 0)))
                if allowed and not scorer.budget.is_cut_short():
                    chain, rng = self.chains[number], self._rngs[number]
                    moved |= walk(*scratch, chain, temperature, self.penalty, allowed, rng)
            return moved

        others = [pool.submit(take_turns, scratch) for scratch in self._scratch[1:]]
        moved = [take_turns(self._scratch[0]), *(other.result() for other in others)]
        for chain in self.chains:
            self._collect(chain)
        scorer.show_progress()
        scorer.require_budget()
        infeasible = np.mean([chain.standing["violation"][0] > 0 for chain in self.chains])
        self.penalty = float(np.clip(self.penalty * 2 ** (infeasible - 0.3), 1e-3, 1e4))
        return any(moved)

    def _collect(self, chain: Chain) -> None:
        """Book a chain's turn as if it had been taken just now."""
        standing = chain.standing[0]
        for evaluations, score in chain.improved[: standing["improvements"]].tolist():
            self._scorer.offer(chain.best, score, after=evaluations)
        self._scorer.evaluations += int(standing["evaluations"])
        standing["evaluations"] = standing["improvements"] = 0

    def ranking(self) -> list[Chain]:
        """The chains from best to worst."""
        return sorted(self.chains, key=lambda chain: chain.energy(self.penalty))


SEARCHER = Searcher(annealing, lambda space: usual_evaluations(space) // 2, (compile_walk,))
