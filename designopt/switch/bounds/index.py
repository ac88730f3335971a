"""Klimov's index: the order in which functions deserve the processor."""

import numpy as np

from designopt.core.arrays import Floats, Ints, Records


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
