"""An objective that no design can beat. docs/bound.md gives the arguments."""

from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from designopt.core.arrays import Flags, Floats, Records
from designopt.switch.bounds.chain import chain_of, marginal_prices
from designopt.switch.bounds.stretch import CELLS, Stretches, part_served, stretches_of
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem

# The ratios of a cut's price to a join's that are tried.
CUT_TO_JOIN = (0, 2, 8)
# Only so many earlier functions of a task are counted as waiting for a later one.
LONGEST_TASK = 12
# Functions × layouts × levels, which sets the time that a level limit adds.
MOST_PLACES = 200_000
FEWEST_CELLS = 4


def lower_bound(problem: SwitchProblem, costs: Floats | None = None) -> float:
    """A bound on the true objective of any design that keeps the rules, under any discipline.

    `costs`, in file order, replace the problem's own.
    """
    functions, most_load = _functions_of(problem)
    if costs is not None:
        functions["cost"] = costs[functions["position"]]
    may_cut, scheduler = _optional_cuts(problem, functions), problem.scheduler
    arrays = functions.tobytes(), functions.dtype, may_cut.tobytes()
    return _bound(*arrays, most_load, scheduler.overhead, scheduler.level_limit)


@lru_cache(maxsize=64)
def _bound(
    records: bytes,
    record: np.dtype[np.void],
    cuts: bytes,
    most_load: float,
    overhead: float,
    levels: int | None,
) -> float:
    """Takes bytes so that it can be cached: a study asks again for every seed and searcher."""
    functions, may_cut = np.frombuffer(records, record).copy(), np.frombuffer(cuts, bool)
    path_work = functions["mean"].copy()
    for row in np.flatnonzero(functions["parent"] >= 0):
        path_work[row] += path_work[functions["parent"][row]]

    bounds = [
        _priced_bound(functions, most_load, may_cut, as_work, overhead - as_work, levels)
        for as_work in _splits_of(functions, np.where(may_cut, overhead, 0))
    ]
    return max(float(functions["cost"] @ path_work), *bounds)


def index_bound(problem: SwitchProblem) -> float:
    """The work inequalities alone, each function at its best stretch. Never above `lower_bound`."""
    functions, most_load = _functions_of(problem)
    chain = chain_of(functions, np.zeros(len(functions)))
    slope = part_served(functions, chain)
    varies = slope < 0
    slope[varies] /= 1 - most_load + (functions["rate"] * functions["mean"])[varies]
    return float(chain.price @ chain.work + slope.sum())


def _functions_of(problem: SwitchProblem) -> tuple[Records, float]:
    """The functions with the overhead that every design pays, and the most load of any design."""
    functions, overhead = switch_of(problem).functions, problem.scheduler.overhead
    most_load = min(functions["rate"] @ (functions["mean"] + overhead), 1.0)
    functions["mean"][functions["starts_task"]] += overhead
    return functions, most_load


def _optional_cuts(problem: SwitchProblem, functions: Records) -> Flags:
    if problem.scheduler.level_limit == 1:
        return np.zeros(len(functions), bool)
    joined = np.array([function.join == "always" for _, function in problem.functions()])
    return ~(functions["starts_task"] | functions["interrupt"] | joined[functions["position"]])


def _splits_of(functions: Records, overhead: Floats) -> list[Floats]:
    """How much of each optional overhead to count as work. Any amounts give a bound.

    Counting it raises the price of a cut, but lowers every index, cut or not. So count just enough
    to keep the cut dearer than the join.
    """
    none = np.zeros(len(functions))
    if not overhead.any():
        return [none]
    marginal = marginal_prices(functions, chain_of(functions, none))
    join = functions["cost"][functions["parent"]] * functions["mean"]
    even = np.divide(join, marginal, out=none.copy(), where=marginal > 0)
    return [np.minimum(overhead, factor * even) for factor in CUT_TO_JOIN]


def _priced_bound(
    functions: Records,
    most_load: float,
    may_cut: Flags,
    as_work: Floats,
    as_idling: Floats,
    levels: int | None,
) -> float:
    chain = chain_of(functions, as_work)
    stretches = stretches_of(functions, chain, most_load)
    cut = as_idling * (chain.run @ (chain.price / chain.spare))
    if as_work.any():
        cut += as_work * marginal_prices(functions, chain)
    cut[~may_cut] = np.inf

    least = least_on_any_levels(functions, stretches, cut)
    if levels:
        least = max(least, least_on_levels(functions, stretches, cut, levels))
    # Overhead that counts as work is either part-served with its function, or priced and not done.
    either_way = chain.indices @ (functions["rate"] * functions["mean"] * as_work)
    return float(chain.price @ chain.work + either_way + least)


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
