"""A problem's structural rules as arrays, whether a row keeps them, and the ranks that it then has.

Each pin, and each priority in the file that is worth keeping, is a *preference* for a rank. Two go
together if their ranks are in the order of their levels, with room for the levels between them.
Pins and `max_changes` ask that a row's levels can be spread over ranks so that enough are granted.
"""

from typing import NamedTuple

import numpy as np

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compiling.decorators import kernel
from designopt.switch.bounds.chain import index_order
from designopt.switch.model.tuned.layout import Switch
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import last_rank, rules_of

GENE = record_type(
    parent=np.int32,  # -1 if its predecessor is an arrival or an interrupt
    end=np.int32,  # the row after its last descendant
    job_end=np.int32,  # the row after its job's last function
    index_rank=np.int32,  # its place in the index order, from 0
    apart=np.bool_,  # it starts a task on any level
    joined=np.bool_,  # it must not start one
)
# ABOVE: `row` is above `other`. MAX_CUTS: the design starts at most `most` tasks from `row` up to
# `other`, beyond those that are `apart`.
CLAUSE = record_type(form=np.int64, row=np.int64, other=np.int64, most=np.int64)
ABOVE, MAX_CUTS = range(2)
PREFERENCE = record_type(row=np.int64, rank=np.int64, weight=np.int64)
PIN_WEIGHT = 1 << 20  # more than all other preferences together
NONE = -1


class Rules(NamedTuple):
    genes: Records
    clauses: Records
    preferences: Records
    least_weight: int  # of the preferences that must be granted
    levels: int  # the most that a design can use
    last_rank: int
    has_joins: bool
    scratch: Ints


def rules_for(problem: SwitchProblem, switch: Switch) -> Rules:
    genes = _genes_of(switch.functions)
    size, row_of = len(genes), switch.encoding.columns
    clauses, least_weight = [], 0
    for rule in rules_of(problem):
        rows = [row_of[place] for place, _ in rule.pairs]
        if rule.form == "always":
            genes["joined"][rows] = True
        elif rule.form == "above":
            clauses.append((ABOVE, rows[0], row_of[rule.pairs[0][1]], 0))
        elif rule.form == "max_tasks" and rows:
            clauses.append((MAX_CUTS, min(rows), max(rows) + 1, rule.most))
        elif rule.form == "pin":
            least_weight += PIN_WEIGHT
        elif rule.form == "max_changes":
            least_weight += max(size - rule.most, 0)
    return Rules(
        genes=genes,
        clauses=np.array(sorted(clauses), CLAUSE),
        preferences=preferences_of(problem, row_of),
        least_weight=least_weight,
        levels=min(problem.scheduler.level_limit or size, size),
        last_rank=last_rank(problem) or 2**62,
        has_joins=bool(genes["joined"].any()),
        scratch=np.zeros(4 * size + 16, np.int64),
    )


def _genes_of(functions: Records) -> Records:
    movable, parents = ~functions["interrupt"], functions["parent"]
    genes_before = np.concatenate([[0], np.cumsum(movable)])
    ends = np.arange(1, len(functions) + 1)
    for row in np.flatnonzero(parents >= 0)[::-1]:
        ends[parents[row]] = max(ends[parents[row]], ends[row])
    job_ends = np.maximum.accumulate(np.where(parents < 0, ends, 0))
    genes = np.zeros(movable.sum(), GENE)
    has_parent = (parents >= 0) & movable[parents]
    genes["parent"] = np.where(has_parent, genes_before[parents], -1)[movable]
    genes["end"], genes["job_end"] = genes_before[ends][movable], genes_before[job_ends][movable]
    genes["index_rank"] = np.argsort(index_order(functions))[movable].argsort().argsort()
    genes["apart"] = functions["starts_task"][movable]
    return genes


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
def is_valid(rules: Rules, design: Ints, depth: int) -> bool:
    """Whether a design without gaps keeps the rules."""
    for row in range(len(design) if rules.has_joins else 0):
        if rules.genes[row].joined and design[row] != design[rules.genes[row].parent]:
            return False
    for clause in rules.clauses:
        if clause.form == ABOVE and design[clause.row] >= design[clause.other]:
            return False
        if clause.form == MAX_CUTS and count_cuts(rules, design, clause) > clause.most:
            return False
    if depth > rules.levels:
        return False
    return rules.least_weight == 0 or granted_weight(rules, design, depth) >= rules.least_weight


@kernel
def granted_weight(rules: Rules, design: Ints, depth: int) -> int:
    """The most that any numbering grants. Leaves 1 in `scratch` for each one granted, else 0."""
    count = len(rules.preferences)
    weights, before = rules.scratch[:count], rules.scratch[count:]
    preference = best_preferences(
        rules.preferences, design, rules.last_rank - depth, weights, before
    )
    weight = 0 if preference == NONE else weights[preference]
    for index in range(count - 1, -1, -1):
        weights[index] = index == preference
        if index == preference:
            preference = before[index]
    return weight


@kernel
def is_cut(rules: Rules, design: Ints, row: int) -> bool:
    """Whether a function starts a task that it need not."""
    gene = rules.genes[row]
    return not gene.apart and design[row] != design[gene.parent]


@kernel
def count_cuts(rules: Rules, design: Ints, clause: Records) -> int:
    count = 0
    for row in range(clause.row, clause.other):
        count += is_cut(rules, design, row)
    return count


def preferences_of(problem: SwitchProblem, row_of: Ints) -> Records:
    """In order of rank. A preference weighs 1 for the file's priority, and PIN_WEIGHT for a pin."""
    scheduler, preferences = problem.scheduler, []
    keeps_numbers = scheduler.span is not None or scheduler.max_changes is not None
    functions = [function for _, function in problem.functions() if not function.interrupt]
    for row, function in zip(row_of, functions, strict=True):
        if function.pin is not None:
            weight = PIN_WEIGHT + 1 if function.pin == function.priority else PIN_WEIGHT
            preferences.append((row, scheduler.rank(function.pin), weight))
        elif keeps_numbers and function.priority is not None:
            preferences.append((row, scheduler.rank(function.priority), 1))
    return np.array(sorted(preferences, key=lambda preference: preference[1]), PREFERENCE)


def _best_preferences(
    preferences: Records, design: Ints, spare: int, weights: Ints, before: Ints
) -> int:
    """The last of the heaviest set of preferences that go together, or NONE.

    `spare` ranks may stay empty. Each gets the weight of the best set that it ends, and the one
    `before` it there.
    """
    best = NONE
    for index in range(len(preferences)):
        preference = preferences[index]
        level = design[preference.row]
        gap = preference.rank - level
        weights[index], before[index] = 0, NONE
        if not 0 <= gap <= spare:
            continue
        for earlier in range(index):
            other = preferences[earlier]
            other_level = design[other.row]
            fits = other_level < level and other.rank - other_level <= gap
            if other_level == level:
                fits = other.rank == preference.rank
            if fits and weights[earlier] > weights[index]:
                weights[index], before[index] = weights[earlier], earlier
        weights[index] += preference.weight
        if best == NONE or weights[index] > weights[best]:
            best = index
    return best


best_preferences = kernel(_best_preferences)


def numbered(preferences: Records, design: Ints, last_rank: int) -> Ints:
    """Ranks for a valid design, which leave one empty only to grant a preference."""
    weights, before = np.empty((2, len(preferences)), np.int64)
    gaps = np.zeros(design.max() + 1, np.int64)
    granted = _best_preferences(preferences, design, last_rank - design.max(), weights, before)
    while granted != NONE:
        level = design[preferences["row"][granted]]
        gaps[level], granted = preferences["rank"][granted] - level, before[granted]
    return design + np.maximum.accumulate(gaps)[design]
