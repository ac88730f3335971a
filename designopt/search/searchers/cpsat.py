"""CP-SAT finds the valid designs closest to the index order, and the evaluator scores them."""

from collections import defaultdict

import numpy as np

from designopt.core.arrays import Flags, Ints
from designopt.core.numerics.cpsat import found, solver
from designopt.search.interface import Search, cut_index_order, state_of
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.constraints import RuleModel

EFFORT = 0.05
MOST_FAILURES = 20


def cpsat(search: Search) -> None:
    """Aim at the index order cut into levels, and shift the cuts towards better scores.

    The distance is the sum of the functions' distances from their target levels. A target that
    comes up again yields its next closest design.
    """
    rules = RuleModel(state_of(search).problem)
    answers: dict[bytes, list[list[int]]] = defaultdict(list)
    cuts = np.diff(np.arange(search.size) * search.levels // search.size) > 0
    trial, record, failures = cuts, np.inf, 0
    while failures < MOST_FAILURES:
        state_of(search).require_budget()
        earlier = answers[trial.tobytes()]
        design = _closest(rules, cut_index_order(search, trial)[0], earlier)
        failures = 0 if design else failures + 1
        if design:
            earlier.append(design)
            if (score := search.score(design)[0]) <= record:
                cuts, record = trial, score
        trial = _shifted(search, cuts)


def _closest(rules: RuleModel, target: Ints, excluded: list[list[int]]) -> list[int] | None:
    model = rules.requiring(range(len(rules.switches)))
    distances = []
    for priority, level in zip(rules.priorities, target.tolist(), strict=True):
        distances.append(distance := model.new_int_var(0, 2 * 10**9, ""))
        model.add(distance >= priority - level)
        model.add(distance >= level - priority)
        model.add_hint(priority, level)
    model.minimize(sum(distances))
    if excluded:
        model.add_forbidden_assignments(rules.priorities, excluded)
    search = solver(EFFORT * (1 + len(target) / 20))
    return list(map(search.value, rules.priorities)) if found(search.solve(model)) else None


def _shifted(search: Search, cuts: Flags) -> Flags:
    """Remove a cut, add one, or both."""
    shifted = cuts.copy()
    if cuts.any() and search.rng.random() < 0.8:
        shifted[search.rng.choice(np.flatnonzero(cuts))] = False
    if shifted.sum() < search.levels - 1 and search.rng.random() < 0.8:
        shifted[search.rng.choice(np.flatnonzero(~shifted))] = True
    return shifted


SEARCHER = Searcher(cpsat, lambda space: max(min(200, 4000 // len(space.genes)), 5), compiles=())
