"""What a function adds to the objective, by how much preemption stretches it.

A function that arrivals of load σ can preempt takes u = 1/(1 − σ) times as long as it would alone.
The possible stretches are cut into cells, and each term takes its better end of a cell.
"""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Floats, Records
from designopt.switch.bounds.chain import IndexChain

CELLS = 128


class Stretches(NamedTuple):
    """By function and cell. Cell 0 is the top level, which only interrupts preempt."""

    least: Floats  # the stretch
    cost: Floats  # infinite if it cannot be stretched so far


def part_served(functions: Records, chain: IndexChain) -> Floats:
    """−ν a (m₂/2 − x²): the correction for part-served functions, for each unit of stretch."""
    return chain.indices * functions["rate"] * (functions["mean"] ** 2 - functions["variance"]) / 2


def stretches_of(functions: Records, chain: IndexChain, most_load: float) -> Stretches:
    top = 1 / (1 - _interrupting_load(functions))
    # Nothing is preempted by itself or by its descendants.
    left = 1 - most_load + chain.run[:, -1]
    most = np.maximum(1 / np.maximum(left, 1e-12), top)
    most[functions["is_held"]] = top
    most[functions["interrupt"]] = 1
    edges = np.geomspace(top, most[functions["mean"] > 0].max(initial=top), CELLS)
    starts = np.append(top, edges[:-1])
    low, high = np.minimum(starts, most[:, None]), np.minimum(edges, most[:, None])

    slope = part_served(functions, chain)[:, None]
    blocking = _blocking(functions, chain, np.append(1, edges))
    cost = np.minimum(slope * low, slope * high) + _giving_way(functions, chain, low)
    preempted = np.where(starts <= most[:, None], blocking[:, 1:], np.inf)
    cost += np.where(functions["is_held"][:, None], blocking[:, [1]], preempted)
    interrupts = functions["interrupt"]
    cost[interrupts] = (slope + blocking[:, [0]])[interrupts]
    return Stretches(low, cost)


def _interrupting_load(functions: Records) -> float:
    reached = functions["interrupt"].copy()
    for row in np.flatnonzero(reached & (functions["parent"] >= 0)):
        reached[row] = reached[functions["parent"][row]]
    return float(functions["rate"][reached] @ functions["mean"][reached])


def _residual_work(functions: Records) -> Floats:
    """a m₂/2."""
    return functions["rate"] * (functions["variance"] + functions["mean"] ** 2) / 2


def _blocking(functions: Records, chain: IndexChain, stretches: Floats) -> Floats:
    """Stretched too little, a function holds up arrivals of larger index."""
    weight = functions["mean"][:, None] * chain.sequel
    weight += _residual_work(functions)[:, None]
    weight[chain.member] = 0
    return weight @ (chain.price[:, None] * np.maximum(1 / chain.spare[:, None] - stretches, 0))


def _giving_way(functions: Records, chain: IndexChain, stretches: Floats) -> Floats:
    """Stretched too much, it waits part-served for work of smaller index.

    That is the work it holds × Σ y ((1 − other load of the set) u − 1)⁺/(1 − ρ₀) over its sets.
    """
    own = np.arange(len(functions)), chain.place
    left = 1 + chain.run[own][:, None]
    first = chain.place[:, None]
    end = np.maximum(np.searchsorted(chain.most_load, left - 1 / stretches), first)
    prices = np.append(0, np.cumsum(chain.price / chain.spare))
    loads = np.append(0, np.cumsum(chain.price / chain.spare * chain.most_load))
    waiting = (left * stretches - 1) * (prices[end] - prices[first])
    waiting -= stretches * (loads[end] - loads[first])
    residual = _residual_work(functions)
    held = residual + functions["mean"] * chain.sequel[own]
    # Its job's later arrivals pile up behind a first function.
    behind = np.where(functions["parent"] < 0, residual * chain.run[own], 0)
    return (held[:, None] + behind[:, None] * stretches) * np.maximum(waiting, 0)
