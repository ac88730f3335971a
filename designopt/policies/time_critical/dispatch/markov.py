"""The long run of a dispatch chain: its best actions, and what becomes of each type."""

import math

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.process.interrupts import deferred_interrupt
from designopt.core.process.progress import report_progress
from designopt.policies.time_critical.dispatch.chain import (
    MOST_UPDATES,
    MarkovChain,
    Plan,
    too_large,
)
from designopt.policies.time_critical.dispatch.sweep import flow, sweep

MEMORY = 6  # images to an extrapolation
SETBACK = 10  # an error this many times the least so far discredits an extrapolation
TOLERANCE = 2e-7
SETTLED = 1e-10  # the change in the chances from one arrival to the next
STEPS_PER_ROUND = 4


class Anderson:
    """Combines the last few images of a map so that their residuals nearly cancel.

    This is Anderson's (1965) acceleration. SciPy's version has no safeguard, which a map with
    corners, such as a maximum, needs.
    """

    def __init__(self, size: int) -> None:
        self._images, self._residuals = np.empty((2, MEMORY, size))
        self._held = 0
        self._least_error, self._best = math.inf, np.empty(0)

    def next(self, point: Floats, image: Floats, *, error: float) -> Floats:
        """Where to go on from. A plain step must never raise `error`."""
        if self._held == 0 and error > SETBACK * self._least_error:
            return self._best.copy()
        if error <= self._least_error:
            self._least_error, self._best = error, image.copy()
        self._images[self._held] = image.ravel()
        self._residuals[self._held] = (image - point).ravel()
        self._held = (self._held + 1) % MEMORY
        if self._held:
            return image
        products = np.einsum("ik,jk->ij", self._residuals, self._residuals)
        products += 1e-13 * products.trace() * np.eye(MEMORY)
        if not products.any():
            return image
        weights = np.linalg.solve(products / products.max(), np.ones(MEMORY))
        combined = np.einsum("i,ik->k", weights / weights.sum(), self._images)
        return combined.reshape(image.shape)


def long_run(chain: MarkovChain, plan: Plan, rewards: Floats) -> float:
    """The mean reward of an arrival, by relative value iteration, which improves the plan."""
    values, new, after = (np.zeros(plan.actions.shape) for _ in range(3))
    sweep(chain, plan, rewards, values, new, after)  # compiles, while Ctrl-C still acts
    extrapolation = Anderson(values.size)
    for _ in _rounds(plan):
        start = values.copy()
        with deferred_interrupt():
            for _ in range(STEPS_PER_ROUND):
                sweep(chain, plan, rewards, values, new, after)
                values, new = new, values
        # From any values, the least and the greatest change in a sweep bracket the answer.
        change = values - new
        low, high = change.min(), change.max()
        if high - low <= TOLERANCE * high or high - low <= 1e-14 * np.abs(values).max():
            return max(float(low + high) / 2, 0.0)
        report_progress("Value iteration", max(math.log((high - low) / high, TOLERANCE), 0))
        values = extrapolation.next(start, values - values[0, -1], error=high - low)
    raise too_large("value iteration did not settle")


def fates(chain: MarkovChain, plan: Plan) -> Floats:
    """The shares of each type that start and that succeed, from the stationary distribution."""
    empty = np.zeros(plan.actions.shape)
    empty[0, -1] = 1
    chances, shares = _next_arrival(chain, plan, empty)  # compiles
    extrapolation = Anderson(chances.size)
    for _ in _rounds(plan):
        start = chances
        with deferred_interrupt():
            for _ in range(STEPS_PER_ROUND):
                earlier_chances, earlier_shares = chances, shares
                chances, shares = _next_arrival(chain, plan, chances)
        change = np.abs(chances - earlier_chances).sum()
        # A rare type hardly shows in the chances, so its shares must settle too.
        if max(change, np.abs(shares - earlier_shares).max()) <= SETTLED:
            return shares.clip(0, 1)
        report_progress("Shares by type", min(max(math.log(change + SETTLED, SETTLED), 0), 1))
        chances = extrapolation.next(start, chances, error=change)
    raise too_large("the shares by type did not settle")


def _next_arrival(chain: MarkovChain, plan: Plan, chances: Floats) -> tuple[Floats, Floats]:
    new, tally = np.zeros_like(chances), np.zeros((2, len(chain.caps)))
    flow(chain, plan, chances.copy(), new, np.zeros_like(chances), tally)
    return new, tally / chain.arrives


def _rounds(plan: Plan) -> range:
    return range(int(20 * MOST_UPDATES / (plan.actions.size * STEPS_PER_ROUND)))
