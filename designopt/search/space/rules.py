"""The designs that a problem's rules allow.

Kernels hold a design as one level per function row, numbered 1, 2, ... without gaps. A pin then
asks that the levels can be spread over real priority numbers with the pinned function on its own.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compiling.decorators import kernel
from designopt.switch.bounds.index import index_order
from designopt.switch.model.scoring import ranked
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import Rule, rules_of

GENE = record_type(
    position=np.int32,  # in the file
    parent=np.int32,
    job_end=np.int32,  # the row after its job's last function
    index_rank=np.int32,  # its place in the index order, from 0
    apart=np.bool_,  # it must start a task
    joined=np.bool_,  # it must not
)
# Pins come in rising order, then `above` rules (row above other), then `max_tasks` (from row on).
CLAUSE = record_type(form=np.int64, row=np.int64, other=np.int64, number=np.int64)
PIN, ABOVE, MAX_TASKS = range(3)


class Space(NamedTuple):
    genes: Records
    clauses: Records
    levels: int  # the most that a design can use
    last_number: int  # the least urgent priority number that exists
    has_links: bool  # some function is `apart` or `joined`
    scratch: Ints

    def to_rows(self, designs: ArrayLike) -> Ints:
        """Designs as kernels hold them, from any numbers in file order."""
        return ranked(designs, len(self.genes)).take(self.genes["position"], axis=1)

    def to_file(self, rows: Ints) -> Ints:
        designs = np.empty_like(rows)
        designs[..., self.genes["position"]] = rows
        return designs


def space_of(problem: SwitchProblem) -> Space:
    functions = switch_of(problem).functions
    size = len(functions)
    genes = np.zeros(size, GENE)
    for field in ("position", "parent", "job_end"):
        genes[field] = functions[field]
    genes["index_rank"] = np.argsort(index_order(functions))
    row_of = np.argsort(functions["position"])
    clauses = []
    for rule in rules_of(problem):
        if rule.form in ("fork", "never", "always"):
            genes["joined" if rule.form == "always" else "apart"][row_of[rule.pairs[0][0]]] = True
        elif rule.pairs:
            clauses.append(_clause(rule, row_of))
    clauses.sort(key=lambda clause: (clause[0], clause[3]))
    return Space(
        genes=genes,
        clauses=np.array(clauses, CLAUSE),
        levels=min(problem.scheduler.level_limit or size, size),
        last_number=problem.scheduler.last_rank or 2**62,
        has_links=bool((genes["apart"] | genes["joined"]).any()),
        scratch=np.zeros(3 * size + 8, np.int64),
    )


def _clause(rule: Rule, row_of: Ints) -> tuple[int, int, int, int]:
    first, second = rule.pairs[0]
    if rule.form == "max_tasks":
        return MAX_TASKS, row_of[first - 1], 0, rule.number
    return PIN if rule.form == "pin" else ABOVE, row_of[first], row_of[second], rule.number


def count_designs(space: Space, most: float = math.inf) -> int:
    """The distinct designs within the level limit and joins. Counting stops once past `most`."""
    onto = [1]  # onto[k]: the ways to put the free functions so far on exactly k levels
    for _ in range(len(space.genes) - space.genes["joined"].sum()):
        padded = [*onto, 0][: space.levels + 1]
        onto = [k * (padded[k] + padded[k - 1]) for k in range(len(padded))]
        if sum(onto) > most:
            break
    return sum(onto)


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
    if space.has_links and not _keeps_links(space, design):
        return False
    for clause in space.clauses:
        if clause.form == ABOVE and design[clause.row] >= design[clause.other]:
            return False
        if clause.form == MAX_TASKS and count_tasks(space, design, clause.row) > clause.number:
            return False
    return depth <= space.levels and fits_pins(space, design, depth)


@kernel
def _keeps_links(space: Space, design: Ints) -> bool:
    for row in range(len(design)):
        gene = space.genes[row]
        shares_level = design[row] == design[gene.parent]
        if (gene.apart and shares_level) or (gene.joined and not shares_level):
            return False
    return True


@kernel
def fits_pins(space: Space, design: Ints, depth: int) -> bool:
    level = number = 0
    for clause in space.clauses:
        if clause.form != PIN:
            break
        used, available = design[clause.row] - level, clause.number - number
        if not min(available, 1) <= used <= available:
            return False
        level, number = design[clause.row], clause.number
    return depth - level <= space.last_number - number


@kernel
def count_tasks(space: Space, design: Ints, root: int) -> int:
    count = 1
    for row in range(root + 1, space.genes[root].job_end):
        count += design[row] != design[space.genes[row].parent]
    return count
