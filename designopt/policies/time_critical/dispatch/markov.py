"""The long run of a dispatch chain: its best actions, and what becomes of each type."""

import math

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.process.interrupts import deferred_interrupt
from designopt.core.process.progress import report_progress
from designopt.policies.time_critical.dispatch.anderson import Anderson
from designopt.policies.time_critical.dispatch.chain import MOST_UPDATES, Chain, Plan, too_large
from designopt.policies.time_critical.dispatch.flow import flow
from designopt.policies.time_critical.dispatch.sweep import sweep

TOLERANCE = 2e-7
SETTLED = 1e-10  # the change in the chances from one arrival to the next
STEPS_PER_ROUND = 4


def long_run(chain: Chain, plan: Plan, rewards: Floats) -> float:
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


def fates(chain: Chain, plan: Plan) -> Floats:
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


def _next_arrival(chain: Chain, plan: Plan, chances: Floats) -> tuple[Floats, Floats]:
    new, tally = np.zeros_like(chances), np.zeros((2, len(chain.caps)))
    flow(chain, plan, chances.copy(), new, np.zeros_like(chances), tally)
    return new, tally / chain.arrives


def _rounds(plan: Plan) -> range:
    return range(int(20 * MOST_UPDATES / (plan.actions.size * STEPS_PER_ROUND)))
