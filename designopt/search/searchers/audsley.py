"""Audsley's assignment: from the least urgent level up, whatever meets its hard deadlines there."""

import math
from collections.abc import Sequence
from itertools import count, product

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.search.scorer import Proof, Scorer
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.rules import ABOVE
from designopt.search.space.space import Space
from designopt.switch.design import Design
from designopt.switch.headroom import unlimited_headroom
from designopt.switch.problem import SwitchProblem, cases_of
from designopt.switch.scenarios import Growth
from designopt.switch.timers import Timers
from designopt.switch.worst_case.guarantee import Guarantee

# The ranks of a trial. What is above or below a function matters to it, but not in what order.
UNPLACED, TRIED, PLACED = 1, 2, 3
TRIED_AT_ONCE = 16
SAME_MARGIN = 1e-7


def audsley(space: Space, scorer: Scorer) -> None:
    """Only the finished design is charged as an evaluation."""
    scorer.require_budget()
    scorer.score(Assigner(space, scorer.objective.guarantees, scorer.best).design()[None])


class Assigner:
    """For independent tasks it finds an order that meets the deadlines if there is any."""

    def __init__(self, space: Space, guarantees: Sequence[Guarantee], fallback: Ints) -> None:
        self._space, self._guarantees, self._fallback = space, guarantees, fallback

    def design(self, slowness: float = 1.0) -> Ints:
        """A valid design. Jobs are split, and levels shared, only if the deadlines call for it."""
        space, found = self._space, []
        splits = [False, True] if (space.rules.genes["parent"] >= 0).any() else [False]
        for is_split, is_packed in product(splits, [False, True]):
            levels = self.levels(slowness, is_split=is_split, is_packed=is_packed)[0]
            levels = np.maximum(levels, levels.max() - space.levels + 1)
            design = space.repair(levels, self._fallback, np.random.default_rng(0))
            found.append((self._used(design, slowness)[0], design[0]))
            if found[-1][0] <= 1:
                break
        return min(found, key=lambda entry: entry[0])[1]

    def widest(self) -> Ints:
        """The design that meets the deadlines on the slowest processor, by bisection."""
        best = design = self.design()
        fewest_tasks = self._guarantees[0].case.with_design(Design.on_one_level(len(best)))
        low, most = 0.0, unlimited_headroom([fewest_tasks], Growth.WORK).factor
        for turn in count():
            decoded = self._space.encoding.decode(design)
            room = min(each.room(decoded, Growth.WORK).factor for each in self._guarantees)
            if room > low:
                best, low = design, room
            if not low or most <= low * (1 + 2 * SAME_MARGIN):
                break
            # Every other trial asks whether the best so far can be beaten at all.
            slowness = low * (1 + SAME_MARGIN) if turn % 2 else math.sqrt(low * most)
            design = self.design(slowness)
            if self._used(design[None], slowness)[0] > 1:
                most = slowness
        return best

    def levels(
        self,
        slowness: float = 1.0,
        *,
        is_split: bool = False,
        is_packed: bool = False,
        is_attained: bool = False,
    ) -> tuple[Ints, bool]:
        """Levels that may break a rule, and whether everything met its deadlines where it was put.

        A function goes onto a level with all that follows it and is not yet placed. Of those that
        may, the last in the index order does or, if `is_packed`, all do.
        """
        genes, clauses, is_met = self._space.rules.genes, self._space.rules.clauses, True
        rows, levels = np.arange(len(genes)), np.zeros(len(genes), np.int64)
        above = clauses[clauses["form"] == ABOVE]
        waiting = np.argsort(-genes["index_rank"])
        waiting = waiting[~genes["joined"][waiting] if is_split else genes["parent"][waiting] < 0]
        while len(waiting := waiting[levels[waiting] == 0]):
            used, trials = np.empty(0), np.empty((0, len(rows)), np.int64)
            while len(used) < len(waiting) and (is_packed or not (used <= 1).any()):
                firsts = waiting[len(used) : 2 * len(used) + TRIED_AT_ONCE, None]
                is_tried = (firsts <= rows) & (rows < genes["end"][firsts])
                more = np.where(levels, PLACED, np.where(is_tried, TRIED, UNPLACED))
                shares = self._used(more, slowness, is_attained=is_attained, only_rank=TRIED)
                is_early = (more[:, above["row"]] == TRIED) & (more[:, above["other"]] != PLACED)
                used = np.append(used, np.where(is_early.any(axis=1), math.inf, shares))
                trials = np.vstack([trials, more])
            chosen = np.flatnonzero(used <= 1)[: None if is_packed else 1]
            is_met &= len(chosen) > 0
            chosen = chosen if len(chosen) else np.array([used.argmin()])
            levels[(trials[chosen] == TRIED).any(axis=0)] = levels.min() - 1
        return levels, is_met

    def _used(
        self,
        rows: Ints,
        slowness: float,
        *,
        is_attained: bool = False,
        only_rank: int | None = None,
    ) -> Floats:
        """The largest share of a hard deadline in each design."""
        used = np.zeros(len(rows))
        for each in self._guarantees:
            found = each.analysis.sojourns(
                rows, slowness, stops_when_late=True, is_attained=is_attained, only_rank=only_rank
            )
            used = np.maximum(used, each.used(found).max(axis=1))
        return used


def refutation(problem: SwitchProblem) -> Proof | None:
    """The designs of independent tasks among which none meets the hard deadlines, if it is so.

    With preemption, and deadlines within periods, the task with the least blocking on a shared
    level would do as well beneath it. Then the distinct orders stand for all designs.
    """
    space = Space(problem, np.random.default_rng(0))
    space.rules = space.rules._replace(clauses=space.rules.clauses[:0])
    if any(len(job.functions) > 1 for job in problem.jobs) or not Timers(problem.jobs).are_unknown:
        return None
    for guarantee in map(Guarantee, cases_of(problem)):
        assigner, case = Assigner(space, [guarantee], np.empty(0, np.int64)), guarantee.problem
        if guarantee.limits and not assigner.levels(is_attained=True)[1]:
            is_plain = all(
                not case.is_held(each) and 0 < each.longest_time < math.inf and job.period
                for job, each in case.functions()
            )
            is_plain &= all(
                each.bound <= (case.jobs[each.position].period or 0) for each in guarantee.limits
            )
            return Proof.ALL_DESIGNS if is_plain else Proof.DISTINCT_PRIORITIES
    return None


SEARCHER = Searcher(audsley, lambda space: 1, compiles=(), improves=False)
