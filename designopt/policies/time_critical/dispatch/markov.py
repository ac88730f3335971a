"""Dispatch with exponential laws as a Markov decision problem, by relative value iteration.

A state is the number of each type that waits, and the type in service or none.
"""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.errors import ProblemError
from designopt.core.process.interrupts import deferred_interrupt
from designopt.core.process.progress import report_progress
from designopt.policies.problem import no_formula
from designopt.policies.simulation.discipline import CARRY_ON, STOP
from designopt.policies.time_critical.dispatch.problem import DispatchProblem

MOST_STATES = 1_000_000
MOST_UPDATES = 4e9  # of one state for one type; some seconds
UPDATES_PER_CALL = 10_000_000
TOLERANCE = 2e-7
TIE = 1e-11  # values this close are equal
# What a policy may do: keep the actions it is given; choose the next type; also idle, and drop
# the task in service; or idle, and set that task aside.
FIXED, CHOOSE, DROP, PREEMPT = range(4)


class TooLarge(ProblemError):
    """The chain is beyond the stated size."""

    reason: str


def _too_large(reason: str) -> TooLarge:
    error = TooLarge(f"{reason}; simulate a simpler policy instead", "policy")
    error.reason = reason
    return error


class Chain(NamedTuple):
    """Chances are per step of the uniformised chain."""

    counts: Ints  # by state and type
    caps: Ints
    strides: Ints
    arrives: Floats
    expires: Floats  # for each waiting task
    frees: Floats  # by the type in service
    succeeds: Floats  # the chance of success per step in service


def chain_of(problem: DispatchProblem) -> Chain:
    rates, expiries = problem.rates(), problem.expiries()
    means = [kind.service.exponential_mean() for kind in problem.types]
    if None in means:
        raise no_formula("this policy unless every service time is exponential", "policy")
    speeds = 1 / np.array(means)
    frees = speeds + expiries if problem.truncated else speeds
    unserved = rates / expiries  # the mean number that would wait if none were served
    caps = np.ceil(unserved + 6 * np.sqrt(unserved) + 8)
    pace = rates.sum() + caps @ expiries + frees.max()
    states = math.prod(caps + 1) * (len(rates) + 1)
    steps = pace * 15 / min(expiries.min(), frees.min())
    if states > MOST_STATES or states * len(rates) * steps > MOST_UPDATES:
        raise _too_large(
            f"the state space is too large for value iteration ({states:.3g} states, about "
            f"{steps:.2g} steps)"
        )
    shape = caps.astype(np.int64) + 1
    return Chain(
        counts=np.indices(shape).reshape(len(shape), -1).T.copy(),
        caps=shape - 1,
        strides=np.append(np.cumprod(shape[:0:-1])[::-1], 1),
        arrives=rates / pace,
        expires=expiries / pace,
        frees=frees / pace,
        succeeds=frees * speeds / (speeds + expiries) / pace,
    )


def priority_actions(chain: Chain, ranks: list[int]) -> Ints:
    actions = np.full((len(chain.counts), len(ranks) + 1), CARRY_ON)
    actions[1:, -1] = np.where(chain.counts > 0, ranks, len(ranks)).argmin(axis=1)[1:]
    return actions


def long_run(
    chain: Chain, actions: Ints, freedom: int, per_success: Floats, per_start: Floats
) -> float:
    """The mean reward of a step. Unless `freedom` is FIXED, `actions` become the best ones."""
    values, after = np.zeros(actions.shape), np.empty(actions.shape)
    earned = np.append(per_success * chain.succeeds, 0)
    steps = 1 + min(UPDATES_PER_CALL // values.size, 100)
    _iterate(chain, values, after, actions, freedom, earned, per_start, 0)  # compiles
    for _ in range(int(20 * MOST_UPDATES / (values.size * steps))):
        with deferred_interrupt():
            low, high = _iterate(chain, values, after, actions, freedom, earned, per_start, steps)
        # The least and the greatest change of a value bracket the answer.
        if high - low <= TOLERANCE * high or high - low <= 1e-14 * np.abs(values).max():
            return max((low + high) / 2, 0.0)
        report_progress("Value iteration", max(math.log((high - low) / high, TOLERANCE), 0))
    raise _too_large("value iteration did not settle")


@compiled
def _iterate(
    chain: Chain,
    values: Floats,
    after: Floats,
    actions: Ints,
    freedom: int,
    earned: Floats,
    per_start: Floats,
    steps: int,
) -> tuple[float, float]:
    """`values` are before the decision, `after` after it. Returns the last change's range."""
    low = high = 0.0
    for step in range(steps):
        _expect(chain, values, after, earned)
        # Choosing the actions costs more than a step; every few steps, and the last, is enough.
        if freedom != FIXED and (steps - step) % 4 == 1:
            _improve(chain, after, actions, freedom)
        low, high = _act(chain, values, after, actions, freedom == PREEMPT, per_start)
    return low, high


@kernel
def _expect(chain: Chain, values: Floats, after: Floats, earned: Floats) -> None:
    kinds = len(chain.caps)
    for state in range(len(values)):
        here, target = values[state], after[state]
        for serving in range(kinds):
            freed = chain.frees[serving] * (here[kinds] - here[serving])
            target[serving] = here[serving] + earned[serving] + freed
        target[kinds] = here[kinds]
        for kind in range(kinds):
            count, stride = chain.counts[state, kind], chain.strides[kind]
            more = values[state + stride if count < chain.caps[kind] else state]
            fewer = values[state - stride if count > 0 else state]
            arrives, expires = chain.arrives[kind], count * chain.expires[kind]
            for serving in range(kinds + 1):
                target[serving] += arrives * (more[serving] - here[serving])
                target[serving] += expires * (fewer[serving] - here[serving])


@kernel
def _outcome(
    chain: Chain, after: Floats, state: int, serving: int, action: int, requeues: bool
) -> float:
    kinds = len(chain.caps)
    if action == CARRY_ON:
        return after[state, serving]
    if requeues and serving < kinds and chain.counts[state, serving] < chain.caps[serving]:
        state += chain.strides[serving]
    return after[state, kinds] if action == STOP else after[state - chain.strides[action], action]


@kernel
def _improve(chain: Chain, after: Floats, actions: Ints, freedom: int) -> None:
    """Starting wins a tie with idling, and carrying on a tie with stopping."""
    kinds = len(chain.caps)
    for state in range(len(after)):
        for serving in range(0 if freedom >= DROP else kinds, kinds + 1):
            best, record = CARRY_ON, after[state, serving] + TIE
            if serving == kinds and state > 0:
                record = after[state, serving] - TIE if freedom >= DROP else -np.inf
            for action in range(kinds):
                if chain.counts[state, action] and action != serving:
                    value = _outcome(chain, after, state, serving, action, freedom == PREEMPT)
                    if value > record:
                        best, record = action, value + TIE
            if serving < kinds and freedom == DROP and after[state, kinds] > record:
                best = STOP
            actions[state, serving] = best


@kernel
def _act(
    chain: Chain, values: Floats, after: Floats, actions: Ints, requeues: bool, per_start: Floats
) -> tuple[float, float]:
    low, high, origin = np.inf, -np.inf, after[0, len(chain.caps)]
    for state in range(len(values)):
        for serving in range(len(chain.caps) + 1):
            action = actions[state, serving]
            value = _outcome(chain, after, state, serving, action, requeues)
            if action >= 0:
                value += per_start[action]
            change = value - values[state, serving]
            low, high = min(low, change), max(high, change)
            values[state, serving] = value - origin
    return low, high
