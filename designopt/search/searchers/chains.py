"""Metropolis chains that take turns, or run side by side, with the same outcome either way."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.errors import ProblemError
from designopt.search.scoring.scorer import IMPROVEMENT, score_of
from designopt.search.space.moves import propose
from designopt.search.space.rules import Space, copy
from designopt.search.state import SearchState
from designopt.switch.model.tuned.evaluator import evaluate
from designopt.switch.model.tuned.layout import Evaluator

MOST_STEPS = 1_000

STANDING = record_type(
    log_objective=np.float64,  # of the current design; NaN until it is scored
    violation=np.float64,
    best_score=np.float64,
    evaluations=np.int64,  # these two count from the start of its turn
    improvements=np.int64,
)
IMPROVED = record_type(evaluations=np.int64, score=np.float64)


class Chain(NamedTuple):
    design: Ints
    candidate: Ints
    best: Ints
    standing: Records  # one row
    improved: Records

    def energy(self, penalty: float) -> float:
        return self.standing["log_objective"][0] + penalty * self.standing["violation"][0]

    def become(self, other: "Chain") -> None:
        self.design[:] = other.design
        for field in ("log_objective", "violation"):
            self.standing[field] = other.standing[field]


def _new_chain(design: Ints) -> Chain:
    standing = np.array([(math.nan, math.nan, math.inf, 0, 0)], STANDING)
    improved = np.zeros(MOST_STEPS, IMPROVED)
    return Chain(design.copy(), design.copy(), design.copy(), standing, improved)


def _scratch_space(state: SearchState) -> tuple[Space, Evaluator]:
    """All that one thread writes to, apart from its chains."""
    if (evaluator := state.scorer.fast_path()) is None:
        raise ProblemError("annealing needs a score that is compiled; use tabu", "searcher")
    return state.space._replace(scratch=state.space.scratch.copy()), evaluator


def compile_walk(state: SearchState) -> None:
    walk(*_scratch_space(state), _new_chain(state.incumbent), 1.0, 1.0, 0, state.rng)


class Population:
    """Chains, each with random numbers of its own."""

    def __init__(self, state: SearchState, designs: Ints, workers: int) -> None:
        self._state = state
        self._rngs = state.rng.spawn(len(designs))
        self._scratch = [_scratch_space(state) for _ in range(min(workers, len(designs)))]
        self.chains = [_new_chain(design) for design in designs]
        # The price of violation in log objective. It follows the chains, so that they keep to the
        # edge of the feasible region, where the best designs are.
        self.penalty = 1.0

    def advance(self, temperature: float, steps: int, pool: ThreadPoolExecutor) -> bool:
        """Up to `steps` steps of every chain. False if none of them can move."""
        state = self._state
        steps = min(steps, state.next_chunk(), MOST_STEPS)
        left = state.budget.evaluations - state.evaluations
        waiting = iter(range(len(self.chains)))

        def take_turns(scratch: tuple[Space, Evaluator]) -> bool:
            moved = False
            for number in waiting:
                allowed = int(min(steps, max(left - number * steps, 0)))
                if not state.budget.is_cut_short():
                    chain, rng = self.chains[number], self._rngs[number]
                    moved |= walk(*scratch, chain, temperature, self.penalty, allowed, rng)
            return moved

        others = [pool.submit(take_turns, scratch) for scratch in self._scratch[1:]]
        moved = [take_turns(self._scratch[0]), *(other.result() for other in others)]
        for chain in self.chains:
            self._collect(chain)
        state.show_progress()
        state.require_budget()
        infeasible = np.mean([chain.standing["violation"][0] > 0 for chain in self.chains])
        self.penalty = float(np.clip(self.penalty * 2 ** (infeasible - 0.3), 1e-3, 1e4))
        return any(moved)

    def _collect(self, chain: Chain) -> None:
        """Book a chain's turn as if it had been taken just now."""
        standing = chain.standing[0]
        for evaluations, score in chain.improved[: standing["improvements"]].tolist():
            self._state.offer(chain.best, score, after=evaluations)
        self._state.evaluations += int(standing["evaluations"])
        standing["evaluations"] = standing["improvements"] = 0

    def ranking(self) -> list[Chain]:
        """The chains from best to worst."""
        return sorted(self.chains, key=lambda chain: chain.energy(self.penalty))


@compiled
def walk(
    space: Space,
    evaluator: Evaluator,
    chain: Chain,
    temperature: float,
    penalty: float,
    steps: int,
    rng: Generator,
) -> bool:
    """Metropolis steps, in place. False if the design has no neighbour."""
    return _walk(space, evaluator, chain, temperature, penalty, steps, rng)


@kernel
def _walk(
    space: Space,
    evaluator: Evaluator,
    chain: Chain,
    temperature: float,
    penalty: float,
    steps: int,
    rng: Generator,
) -> bool:
    standing = chain.standing[0]
    for _ in range(steps):
        is_new = math.isnan(standing.log_objective)
        if not (is_new or propose(space, chain.design, chain.candidate, rng)):
            return False
        # Metropolis's test is drawn first, so that the evaluator can stop once it is failed.
        highest = standing.log_objective + penalty * standing.violation
        highest = math.inf if is_new else highest - temperature * math.log(1 - rng.random())
        objective, violation = evaluate(evaluator, chain.candidate, math.exp(highest))
        _record(chain, score_of(objective, violation))
        logarithm = math.log(max(objective, 1e-300))
        if logarithm + penalty * violation <= highest:
            copy(chain.candidate, chain.design)
            standing.log_objective, standing.violation = logarithm, violation
    return True


@kernel
def _record(chain: Chain, score: float) -> None:
    standing = chain.standing[0]
    standing.evaluations += 1
    if score < standing.best_score * IMPROVEMENT:
        standing.best_score = score
        copy(chain.candidate, chain.best)
        entry = chain.improved[standing.improvements]
        entry.evaluations, entry.score = standing.evaluations, score
        standing.improvements += 1
