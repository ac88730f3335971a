"""Dispatch with exponential laws as a Markov chain.

A state is the number of each type that waits, and the type in service or none.
"""

import math
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.compiling.decorators import kernel
from designopt.policies.problem import NoFormula, no_formula
from designopt.policies.simulation.discipline import CARRY_ON, STOP
from designopt.policies.time_critical.dispatch.problem import DispatchProblem

MOST_STATES = 1_000_000
MOST_UPDATES = 2e9  # of one state for one type, without extrapolation; some seconds
RARE = 1e-8  # a share of the time
# What a policy may do: keep the actions it is given; choose the next type; also idle, and drop
# the task in service; or idle, and set that task aside.
FIXED, CHOOSE, DROP, PREEMPT = range(4)


class MarkovChain(NamedTuple):
    """Rates are per mean time between arrivals."""

    counts: Ints  # by state and type
    caps: Ints
    strides: Ints
    by_total: Ints  # the states, in order of the total that waits
    firsts: Ints  # where each total begins in `by_total`, and where the last ends
    arrives: Floats
    expires: Floats  # for each waiting task
    frees: Floats  # by the type in service
    succeeds: Floats  # by the type in service


class Plan(NamedTuple):
    """A policy as a table."""

    actions: Ints  # by state, and by the type in service or, last, none
    freedom: int


class TooLarge(NoFormula):
    """The chain is beyond the stated size."""

    reason: str


def too_large(reason: str) -> TooLarge:
    error = TooLarge(f"{reason}; simulate a simpler policy instead", "policy")
    error.reason = reason
    return error


def chain_of(problem: DispatchProblem) -> MarkovChain:
    rates, expiries = problem.rates(), problem.expiries()
    means = [kind.service.exponential_mean() for kind in problem.types]
    if None in means:
        raise no_formula("this policy unless every service time is exponential", "policy")
    speeds = 1 / np.array(means)
    frees = speeds + expiries if problem.truncated else speeds
    unserved = rates / expiries  # the mean number that would wait if none were served
    caps = np.ceil(unserved + 6 * np.sqrt(unserved) + 8)
    if problem.policy.rule == "priority":
        ranks = np.array(problem.ranks())
        for kind, rank in enumerate(ranks):
            ahead = ranks <= rank
            longest = _longest_queue(rates[ahead].sum(), frees.min(), expiries[ahead].min())
            caps[kind] = min(caps[kind], longest)
    pace = rates.sum()
    states = math.prod(caps + 1) * (len(rates) + 1)
    steps = pace * 15 / min(expiries.min(), frees.min())
    if states > MOST_STATES or states * len(rates) * steps > MOST_UPDATES:
        raise too_large(
            f"the state space is too large for value iteration ({states:.3g} states, about "
            f"{steps:.2g} steps)"
        )
    shape = caps.astype(np.int64) + 1
    counts = np.indices(shape).reshape(len(shape), -1).T.copy()
    totals = counts.sum(axis=1)
    return MarkovChain(
        counts=counts,
        by_total=np.argsort(totals, kind="stable"),
        firsts=np.append(0, np.cumsum(np.bincount(totals))),
        caps=shape - 1,
        strides=np.append(np.cumprod(shape[:0:-1])[::-1], 1),
        arrives=rates / pace,
        expires=expiries / pace,
        frees=frees / pace,
        succeeds=frees * speeds / (speeds + expiries) / pace,
    )


def _longest_queue(rate: float, frees: float, expiry: float) -> float:
    """A length that is rarely reached by tasks that a free server always takes first.

    Their queue is no longer than a birth-death chain with the slowest service and expiry.
    """
    lengths = np.arange(1, 10_000)
    log_odds = np.cumsum(np.log(rate / (frees + lengths * expiry)))
    rare = lengths[log_odds < np.maximum.accumulate(log_odds).clip(min=0) + math.log(RARE)]
    return float(rare[0]) if len(rare) else math.inf


def priority_actions(chain: MarkovChain, ranks: list[int]) -> Ints:
    actions = np.full((len(chain.counts), len(ranks) + 1), CARRY_ON)
    actions[1:, -1] = np.where(chain.counts > 0, ranks, len(ranks)).argmin(axis=1)[1:]
    return actions


@kernel
def outcome(
    chain: MarkovChain, plan: Plan, state: int, serving: int, action: int
) -> tuple[int, int]:
    """The state, and the type in service, that an action leads to."""
    idle = len(chain.caps)
    if action == CARRY_ON:
        return state, serving
    requeues = plan.freedom == PREEMPT and serving < idle
    if requeues and chain.counts[state, serving] < chain.caps[serving]:
        state += chain.strides[serving]
    return (state, idle) if action == STOP else (state - chain.strides[action], action)
