"""The designs that a problem's rules allow.

Kernels hold a design as one level per function row, numbered 1, 2, ... without gaps.
"""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Ints, Records
from designopt.core.compile import kernel
from designopt.switch.index import index_order
from designopt.switch.problem import SwitchProblem
from designopt.switch.tuned.layout import Switch


class Space(NamedTuple):
    functions: Records
    index_rank: Ints  # each function's place in the index order, from 0
    levels: int
    scratch: Ints


def space_of(problem: SwitchProblem, switch: Switch) -> Space:
    size = len(switch.functions)
    return Space(
        functions=switch.functions,
        index_rank=np.argsort(index_order(switch.functions)[0]),
        levels=min(problem.scheduler.levels or size, size),
        scratch=np.zeros(2 * size + 4, np.int64),
    )


def fewest_tasks(space: Space) -> Ints:
    """The design that starts a task only where a fork makes it."""
    design = np.ones(len(space.functions), np.int64)
    for row, (parent, forks) in enumerate(space.functions[["parent", "forks"]].tolist()):
        if parent >= 0:
            design[row] = 3 - design[parent] if forks else design[parent]
    return design


@kernel
def close_gaps(design: Ints, scratch: Ints) -> int:
    """Renumber the levels from 1 without gaps, and return how many there are."""
    top = depth_of(design)
    for level in range(top + 1):
        scratch[level] = 0
    for level in design:
        scratch[level] = 1
    depth = 0
    for level in range(top + 1):
        depth += scratch[level]
        scratch[level] = depth
    for row in range(len(design)):
        design[row] = scratch[design[row]]
    return depth


@kernel
def depth_of(design: Ints) -> int:
    depth = 0
    for row in range(len(design)):
        depth = max(depth, design[row])
    return depth


@kernel
def copy(source: Ints, target: Ints) -> None:
    for row in range(len(source)):
        target[row] = source[row]


@kernel
def differ(first: Ints, second: Ints) -> bool:
    differences = 0
    for row in range(len(first)):
        differences += first[row] != second[row]
    return differences > 0


@kernel
def is_valid(space: Space, design: Ints, depth: int) -> bool:
    """Whether a design without gaps keeps the rules."""
    for row in range(len(design)):
        function = space.functions[row]
        if function.forks and design[row] == design[function.parent]:
            return False
    return depth <= space.levels


@kernel
def separate_forks(space: Space, design: Ints, depth: int) -> None:
    """Move each function that shares a level across a fork one level, as its index suggests."""
    for row in range(len(design)):
        function = space.functions[row]
        if function.forks and design[row] == design[function.parent]:
            more_urgent = space.index_rank[row] < space.index_rank[function.parent]
            can_sink = design[row] < min(depth + 1, space.levels)
            design[row] += -1 if design[row] > 1 and (more_urgent or not can_sink) else 1
