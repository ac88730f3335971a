"""The cheapest way to cut jobs into tasks and to place those on levels, at given prices."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np

from designopt.core.arrays import Floats, Records
from designopt.switch.bounds.stretch import CELLS, Stretches

# Only so many earlier functions of a task are counted as waiting for a later one.
LONGEST_TASK = 12
# Functions × layouts × levels, which sets the time that a level limit adds.
MOST_PLACES = 200_000
FEWEST_CELLS = 4


def least_on_any_levels(functions: Records, stretches: Stretches, cut: Floats) -> float:
    """`cut` prices a cut before each function, and is infinite where none is allowed."""
    one_layout = Stretches(*(table[:, :, None] for table in stretches))
    return _least(functions, one_layout, cut, cuts_change_level=False)


def least_on_levels(functions: Records, stretches: Stretches, cut: Floats, levels: int) -> float:
    """The least over all layouts, which give each level a cell. −∞ if there are too many to try.

    The top level has cell 0. The other cells are merged as far as MOST_PLACES demands.
    """
    for count in range(CELLS, FEWEST_CELLS - 1, -1):
        if comb(count + levels - 2, count - 1) * levels * len(functions) <= MOST_PLACES:
            break
    else:
        return -np.inf
    starts = np.append(0, np.linspace(1, CELLS, count - 1, endpoint=False, dtype=int))
    lower = combinations_with_replacement(range(count), levels - 1)
    cells = np.array([(0, *each) for each in lower]).T
    layouts = Stretches(*(np.minimum.reduceat(each, starts, 1)[:, cells] for each in stretches))
    return _least(functions, layouts, cut, cuts_change_level=True)


def _least(
    functions: Records, layouts: Stretches, cut: Floats, *, cuts_change_level: bool
) -> float:
    """From the leaves up. Tables go by the earlier functions in the task, level and layout."""
    waiting = _waiting(functions)
    one_more = np.minimum(np.arange(LONGEST_TASK + 1) + 1, LONGEST_TASK)
    below: dict[int, Floats] = {}
    for row in reversed(range(len(functions))):
        table = np.multiply.outer(waiting[row], layouts.least[row]) + layouts.cost[row]
        table += below.pop(row, 0)
        least = table[0].min(axis=0)
        if not functions["starts_task"][row]:
            if cuts_change_level and len(table[0]) > 1:
                second = np.partition(table[0], 1, axis=0)[1]
                least = np.where(table[0] == least, second, least)
            least = np.minimum(cut[row] + least, table[one_more])
        parent = int(functions["parent"][row])
        below[parent] = below.get(parent, 0) + least
    return float(below[-1].min())


def _waiting(functions: Records) -> Floats:
    """What a function's work costs those that wait for it, by how many precede it in its task."""
    waiting = np.zeros((len(functions), LONGEST_TASK + 1))
    per_run = functions["cost"] / functions["rate"]
    for row in np.flatnonzero(~functions["starts_task"]):
        parent = functions["parent"][row]
        waiting[row, 1:] = waiting[parent, :-1] + per_run[parent]
    return waiting * (functions["rate"] * functions["mean"])[:, None]
