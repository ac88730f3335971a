"""The designs that a search may choose from. A general searcher need not know what a row means."""

from contextlib import suppress

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from designopt.core.arrays import Flags, Ints
from designopt.core.compiling.decorators import compiled
from designopt.core.errors import ProblemError
from designopt.search.space.moves import crossover, propose
from designopt.search.space.repair import repair
from designopt.search.space.rules import Rules, copy, depth_of, is_valid, numbered, rules_for
from designopt.switch.design import Design, ranked
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem, cases_of
from designopt.switch.rules import broken_rules
from designopt.switch.tasks import is_stable, require_stable

REPAIR_ROUNDS = 50


class Space:
    """Methods take and return arrays of rows, in the form that `switch.design` describes."""

    def __init__(self, problem: SwitchProblem, rng: Generator) -> None:
        if not problem.movable():
            raise ProblemError(
                "every function is an interrupt, so there is nothing to choose", "jobs"
            )
        switch = switch_of(problem)
        self.problem, self.rng, self.encoding = problem, rng, switch.encoding
        self.rules = rules_for(problem, switch)  # for compiled loops
        self.size, self.levels = len(self.rules.genes), self.rules.levels
        self.choices = np.full(self.size, self.levels)  # a column holds a number from 1 to this
        self.no_rows = np.empty((0, self.size), np.int64)

    def design(self, row: Ints) -> Design:
        """A valid row, on the ranks that keep its pins and most of the file's numbers."""
        return self.encoding.decode(numbered(self.rules.preferences, row, self.rules.last_rank))

    def first_design(self) -> Design:
        """The one in the file if it is valid and stable, or else one that is."""
        problem, cases = self.problem, cases_of(self.problem)
        with suppress(ProblemError):  # the file has no design
            if not broken_rules(problem, problem.design()) and is_stable(cases):
                return problem.design()
        fewest = Design.on_one_level(self.size)
        require_stable([case.with_design(fewest) for case in cases], has_fewest_tasks=True)
        if not broken_rules(problem, fewest):
            return fewest
        from designopt.search.space.constraints import valid_design  # OR-Tools is slow to import

        return valid_design(problem)

    def are_valid(self, rows: Ints) -> Flags:
        valid = np.empty(len(rows), bool)
        check_each(self.rules, rows, valid)
        return valid

    def mutate(self, rows: Ints) -> Ints:
        """A random valid neighbour of each, or the row itself if it has none."""
        moved = np.empty_like(rows)
        move_each(self.rules, rows, moved, self.rng)
        return moved

    def cross(self, mothers: Ints, fathers: Ints) -> Ints:
        """A child of each pair, which may need repair."""
        mothers, fathers = self.encoding.to_file(mothers), self.encoding.to_file(fathers)
        return self.encoding.from_file(crossover(mothers, fathers, self.levels, self.rng))

    def repair(self, numbers: ArrayLike, fallback: Ints, rng: Generator | None = None) -> Ints:
        """A valid row near each row of numbers, or else `fallback`."""
        rows = ranked(numbers, self.size)
        repair_each(self.rules, rows, fallback, rng or self.rng)
        return rows

    def starts(self, count: int, fallback: Ints) -> Ints:
        """Promising valid rows: the index order, cut into levels at random places."""
        places = self.rng.random((count, self.size - 1)).argsort(axis=1)
        cuts = np.full(count, self.levels - 1)
        if self.problem.scheduler.overhead > 0:  # then fewer tasks may be better
            cuts[::2] = self.levels ** self.rng.random(len(cuts[::2])) - 0.5
        return self.repair(self.cut_index_order(places < cuts[:, None]), fallback)

    def cut_index_order(self, cuts: ArrayLike) -> Ints:
        """From rows of flags, one for each gap between neighbours in the index order."""
        levels = np.insert(np.atleast_2d(cuts).astype(np.int64), 0, 1, axis=1).cumsum(axis=1)
        return levels[:, self.rules.genes["index_rank"]]


@compiled
def check_each(rules: Rules, designs: Ints, valid: Flags) -> None:
    for row in range(len(designs)):
        valid[row] = is_valid(rules, designs[row], depth_of(designs[row]))


@compiled
def move_each(rules: Rules, designs: Ints, moved: Ints, rng: Generator) -> None:
    for row in range(len(designs)):
        if not propose(rules, designs[row], moved[row], rng):
            copy(designs[row], moved[row])


@compiled
def repair_each(rules: Rules, designs: Ints, fallback: Ints, rng: Generator) -> None:
    for row in range(len(designs)):
        if not repair(rules, designs[row], REPAIR_ROUNDS, rng):
            copy(fallback, designs[row])
