"""From a design's levels, which have no gaps, to ranks that a scheduler can be given.

Each pin, and each priority in the file that is worth keeping, is a *preference* for a rank. Two go
together if their ranks are in the order of their levels, with room for the levels between them.
"""

import numpy as np

from designopt.core.arrays import Ints, Records, record_type
from designopt.core.compiling.decorators import kernel
from designopt.switch.problem import SwitchProblem

PREFERENCE = record_type(row=np.int64, rank=np.int64, weight=np.int64)
PIN_WEIGHT = 1 << 20  # more than all other preferences together
NONE = -1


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
