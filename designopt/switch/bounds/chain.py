"""Klimov's index order, the least work that can wait in each set of it, and the price of that."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Flags, Floats, Ints, Records


def index_order(functions: Records) -> Ints:
    """Function rows from the most urgent down; the later one on a tie."""
    return ranked_indices(functions)[0]


def ranked_indices(functions: Records) -> tuple[Ints, Floats]:
    """The index order, and the index at each place in it.

    A function's run is itself and the descendants reached through more urgent functions. Its index
    is the cost of the run over the load of the run, and is infinite for a run that takes no time.
    """
    size = len(functions)
    run_cost = functions["cost"].copy()
    run_load = functions["rate"] * functions["mean"]
    chosen = np.zeros(size, bool)
    order, indices = np.empty(size, np.int64), np.empty(size)
    for step in range(size):
        index = np.divide(run_cost, run_load, out=np.full(size, np.inf), where=run_load > 0)
        index[chosen] = -1
        best = np.flatnonzero(index >= index.max() * (1 - 1e-12))[-1]
        order[step], indices[step], chosen[best] = best, index[best], True
        holder = functions["parent"][best]
        while holder >= 0 and chosen[holder]:
            holder = functions["parent"][holder]
        if holder >= 0:
            run_cost[holder] += run_cost[best]
            run_load[holder] += run_load[best]
    return order, indices


class IndexChain(NamedTuple):
    place: Ints  # of each function in the index order
    indices: Floats  # ν, by function
    price: Floats  # y, by set: the fall of the index from its last function to the next
    member: Flags
    run: Floats  # the load of a member and of the descendants reached through members
    sequel: Floats  # the load that a function's end releases into the set
    spare: Floats  # 1 − ρ₀, by set
    most_load: Floats  # of all the members, extra work included
    work: Floats  # V, by set


def chain_of(functions: Records, extra: Floats) -> IndexChain:
    """The prices hold even if each function takes up to `extra` longer. The work leaves it out."""
    longest = functions.copy()
    longest["mean"] += extra
    order, indices = ranked_indices(longest)
    # Runs that take no time hold no work, so any price will do for them.
    indices = np.minimum(indices, indices[np.isfinite(indices)].max(initial=0))
    place = np.argsort(order)
    member = place[:, None] <= np.arange(len(order))

    run, sequel = np.zeros(member.shape), np.zeros(member.shape)
    for row in reversed(range(len(functions))):
        function = functions[row]
        run[row, place[row] :] = function["rate"] * function["mean"] + sequel[row, place[row] :]
        if function["parent"] >= 0:
            sequel[function["parent"]] += run[row]
    spare = 1 - run[functions["parent"] < 0].sum(axis=0)
    squares = np.cumsum((functions["rate"] * functions["variance"])[order])
    for row, batch in _batches(functions, member, run, sequel):
        squares += batch * run[row]
    price = np.maximum(-np.diff(indices, append=0), 0)
    most_load = np.cumsum((longest["rate"] * longest["mean"])[order])
    work = squares / (2 * spare)
    return IndexChain(place, indices[place], price, member, run, sequel, spare, most_load, work)


def marginal_prices(functions: Records, chain: IndexChain) -> Floats:
    """The slope of Σ y V in each function's mean. V is convex, so the tangent lies below it."""
    slopes = np.zeros(chain.member.shape)
    for row, batch in _batches(functions, chain.member, chain.run, chain.sequel):
        parent = functions["parent"][row]
        inherited = chain.work if parent < 0 else slopes[parent]
        slopes[row] = np.where(chain.member[row], batch + inherited, 0)
    return functions["rate"] * (slopes @ (chain.price / chain.spare))


def _batches(
    functions: Records, member: Flags, run: Floats, sequel: Floats
) -> Iterator[tuple[int, Floats]]:
    """Weights such that Σ weight × run load is Σ batch rate × E[batch²], for constant times.

    A batch is what an arrival, or the end of a function outside the set, releases into it. By the
    law of total variance, each choice among alternatives adds the variance of the work it releases.
    """
    chosen: dict[int, Floats] = {}
    for alternative in np.flatnonzero(functions["is_alternative"]):
        parent = functions["parent"][alternative]
        chosen[parent] = chosen.get(parent, 0) + run[alternative]
    for row, function in enumerate(functions):
        parent, own = function["parent"], function["copies"] * run[row] / function["rate"]
        if parent < 0:
            yield row, own
            continue
        batch = np.where(member[parent], 0, sequel[parent] / functions["rate"][parent])
        if function["is_alternative"]:
            batch += own - chosen[parent] / functions["rate"][parent]
        yield row, batch
