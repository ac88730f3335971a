"""Metropolis chains that take turns, or run side by side, with the same outcome either way."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from designopt.core.arrays import Ints
from designopt.search.searchers.searcher import compile_moves
from designopt.search.searchers.walk import MOST_STEPS, Chain, walk
from designopt.search.space.rules import Space
from designopt.search.state import SearchState
from designopt.switch.model.tuned.layout import Evaluator

MOST_PAIRS_HELD = 4_000_000


def _scratch_space(state: SearchState) -> tuple[Space, Evaluator]:
    """All that one thread writes to, apart from its chains."""
    evaluator = state.scorer.fast_path()
    assert evaluator is not None
    return state.space._replace(scratch=state.space.scratch.copy()), evaluator


def compile_walk(state: SearchState) -> None:
    if state.scorer.fast_path() is None:
        compile_moves(state)
    else:
        walk(*_scratch_space(state), Chain.at(state.incumbent), 1.0, 1.0, 0, state.rng)


class Population:
    """Chains, each with random numbers of its own."""

    def __init__(self, state: SearchState, designs: Ints, workers: int) -> None:
        self._state = state
        self._rngs = state.rng.spawn(len(designs))
        # A thread's scratch space grows with the square of the size.
        threads = min(workers, len(designs), max(MOST_PAIRS_HELD // designs.shape[1] ** 2, 2))
        self._scratch = [_scratch_space(state) for _ in range(threads)]
        self.chains = [Chain.at(design) for design in designs]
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
                if allowed and not state.budget.is_cut_short():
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
