"""A dispatch chain from one arrival to the next: a step of value iteration, and the flow."""

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.compiling.decorators import compiled, kernel
from designopt.policies.simulation.discipline import CARRY_ON, STOP
from designopt.policies.time_critical.dispatch.chain import DROP, FIXED, MarkovChain, Plan, outcome

TIE = 1e-11  # values this close are equal
STARTS, SUCCESSES = range(2)


@compiled
def sweep(
    chain: MarkovChain, plan: Plan, rewards: Floats, old: Floats, new: Floats, after: Floats
) -> None:
    """Fill `new` with the values before a decision, and `after` with those after it.

    `old` holds the values at the next arrival. The plan takes the best actions that it may.
    """
    idle = len(chain.caps)
    for total in range(len(chain.firsts) - 1):
        states = chain.by_total[chain.firsts[total] : chain.firsts[total + 1]]
        for state in states:
            leaving = _expect_queue(chain, old, new, after, state)
            after[state, idle] /= leaving
            new[state, idle] = _decide(chain, plan, after, state, idle)
            for serving in range(idle):
                frees = chain.frees[serving]
                earned = chain.succeeds[serving] * rewards[serving]
                after[state, serving] += earned + frees * new[state, idle]
                after[state, serving] /= leaving + frees
        # Setting one task aside for another leads to any state with the same total.
        for state in states:
            for serving in range(idle):
                new[state, serving] = _decide(chain, plan, after, state, serving)


@kernel
def _expect_queue(chain: MarkovChain, old: Floats, new: Floats, after: Floats, state: int) -> float:
    """Sum rate times value over arrivals and expiries into `after`. Returns their total rate."""
    kinds, leaving = len(chain.caps), 0.0
    for serving in range(kinds + 1):
        after[state, serving] = 0
    for kind in range(kinds):
        count, stride = chain.counts[state, kind], chain.strides[kind]
        more = state + stride if count < chain.caps[kind] else state
        arrives, expires = chain.arrives[kind], count * chain.expires[kind]
        leaving += arrives + expires
        for serving in range(kinds + 1):
            after[state, serving] += arrives * old[more, serving]
            if count:
                after[state, serving] += expires * new[state - stride, serving]
    return leaving


@kernel
def _decide(chain: MarkovChain, plan: Plan, after: Floats, state: int, serving: int) -> float:
    if plan.freedom >= DROP or (plan.freedom != FIXED and serving == len(chain.caps)):
        plan.actions[state, serving] = _best_action(chain, plan, after, state, serving)
    return after[outcome(chain, plan, state, serving, plan.actions[state, serving])]


@kernel
def _best_action(chain: MarkovChain, plan: Plan, after: Floats, state: int, serving: int) -> int:
    """Starting wins a tie with idling, and carrying on a tie with stopping."""
    kinds = len(chain.caps)
    best, record = CARRY_ON, after[state, serving] + TIE
    if serving == kinds and state > 0:
        record = after[state, serving] - TIE if plan.freedom >= DROP else -np.inf
    for action in range(kinds):
        if chain.counts[state, action] and action != serving:
            value = after[outcome(chain, plan, state, serving, action)]
            if value > record:
                best, record = action, value + TIE
    if serving < kinds and plan.freedom == DROP and after[state, kinds] > record:
        return STOP
    return best


@compiled
def flow(
    chain: MarkovChain, plan: Plan, old: Floats, new: Floats, after: Floats, tally: Floats
) -> None:
    """From the chances just after an arrival, `old`, add those after the next to `new`.

    `old` and `after` gather the chances of a visit before and after a decision, and `tally` the
    mean STARTS and SUCCESSES by type.
    """
    idle = len(chain.caps)
    for total in range(len(chain.firsts) - 2, -1, -1):
        states = chain.by_total[chain.firsts[total] : chain.firsts[total + 1]]
        for state in states:
            for serving in range(idle):
                _act(chain, plan, old, after, tally, state, serving)
        for state in states:
            leaving = 1.0
            for kind in range(idle):
                leaving += chain.counts[state, kind] * chain.expires[kind]
            for serving in range(idle):
                stay = after[state, serving] / (leaving + chain.frees[serving])
                old[state, idle] += stay * chain.frees[serving]
                tally[SUCCESSES, serving] += stay * chain.succeeds[serving]
                _leave(chain, old, new, state, serving, stay)
            _act(chain, plan, old, after, tally, state, idle)
            _leave(chain, old, new, state, idle, after[state, idle] / leaving)


@kernel
def _act(
    chain: MarkovChain,
    plan: Plan,
    old: Floats,
    after: Floats,
    tally: Floats,
    state: int,
    serving: int,
) -> None:
    action = plan.actions[state, serving]
    after[outcome(chain, plan, state, serving, action)] += old[state, serving]
    if action >= 0:
        tally[STARTS, action] += old[state, serving]


@kernel
def _leave(
    chain: MarkovChain, old: Floats, new: Floats, state: int, serving: int, stay: float
) -> None:
    """Pass on the arrivals and expiries that end a mean time `stay` in a state."""
    if stay == 0:
        return
    for kind in range(len(chain.caps)):
        count, stride = chain.counts[state, kind], chain.strides[kind]
        more = state + stride if count < chain.caps[kind] else state
        new[more, serving] += stay * chain.arrives[kind]
        if count:
            old[state - stride, serving] += stay * count * chain.expires[kind]
