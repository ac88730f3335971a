"""CP-SAT finds the valid designs closest to the index order, and the evaluator scores them."""

from collections import defaultdict

import numpy as np

from designopt.core.arrays import Flags, Ints
from designopt.core.numerics.cpsat import found, solver
from designopt.search.scorer import Scorer
from designopt.search.searchers.searcher import Searcher
from designopt.search.space.constraints import RuleModel
from designopt.search.space.space import Space

EFFORT = 0.05
MOST_FAILURES = 20


def cpsat(space: Space, scorer: Scorer) -> None:
    """Aim at the index order cut into levels, and shift the cuts towards better scores.

    The distance is the sum of the functions' distances from their target levels. A target that
    comes up again yields its next closest design.
    """
    rules = RuleModel(space.problem)
    answers: dict[bytes, list[list[int]]] = defaultdict(list)
    cuts = np.diff(np.arange(space.size) * space.levels // space.size) > 0
    trial, record, failures = cuts, np.inf, 0
    while failures < MOST_FAILURES:
        scorer.require_budget()
        earlier = answers[trial.tobytes()]
        design = _closest(rules, space.encoding.to_file(space.cut_index_order(trial))[0], earlier)
        failures = 0 if design else failures + 1
        if design:
            earlier.append(design)
            if (score := scorer.score(space.encoding.from_file(design))[0]) <= record:
                cuts, record = trial, score
        trial = _shifted(space, cuts)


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


def _shifted(space: Space, cuts: Flags) -> Flags:
    """Remove a cut, add one, or both."""
    shifted = cuts.copy()
    if cuts.any() and space.rng.random() < 0.8:
        shifted[space.rng.choice(np.flatnonzero(cuts))] = False
    if shifted.sum() < space.levels - 1 and space.rng.random() < 0.8:
        shifted[space.rng.choice(np.flatnonzero(~shifted))] = True
    return shifted


SEARCHER = Searcher(cpsat, lambda space: max(min(200, 4000 // space.size), 5), compiles=())
