"""With no manifest to say what made a folder's runs, some are repeated to see if this study did."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from designopt import kinds
from designopt.core.errors import ProblemError
from designopt.studies.backends.workers import Outcomes
from designopt.studies.folder.store import Store
from designopt.studies.runs import DONE, Run
from designopt.switch.problem import SwitchProblem

# The labels that stand for an input, which only a run with that label can vouch for.
_NAMING = ("problem", "searcher")
# All that a search against the clock is sure to repeat.
_SAME_AT_ANY_SPEED = ("lower_bound",)
# The release that wrote format 1 had other moves, so its searches end elsewhere.
_SAME_IN_ANY_RELEASE = ("lower_bound", "evaluations", "objective")


def rescue(store: Store, runs: list[Run], performing: Callable[[dict[int, Run]], Outcomes]) -> None:
    """Give the folder this study's manifest, or refuse and leave it as it is."""

    def refusal(reason: str) -> ProblemError:
        advice = "repeat the command that made its runs, or choose another --out"
        return ProblemError(f"cannot be rescued: {reason}; {advice}", file=str(store.folder))

    finished = {key for key, outcome in store.outcomes.items() if outcome["status"] == DONE}
    sample = _sample([run for run in runs if run.identity() in finished])
    if not sample:
        raise refusal("this command has none of its successful runs")
    stored_names = {name for identity in finished for name in _names(store.labels[identity])}
    if left_out := stored_names.difference(*(_names(run.labels) for run in sample)):
        raise refusal(f"this command leaves out its runs of {min(left_out)}")
    for number, fresh in dict(performing(dict(enumerate(sample)))).items():
        run = sample[number]
        if difference := _difference(run, store.outcomes[run.identity()], fresh, store.format == 1):
            raise refusal(f"the run {dict(run.labels)} {difference}")
    store.adopt(finished)
    store.warnings.append(
        f"Rescued {len(finished):,} runs. {len(sample):,} of them were repeated and agree; "
        "the others, and any budget in seconds, are taken to be this command's too."
    )


def _names(labels: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(f"the {key} {labels[key]!r}" for key in _NAMING if key in labels)


def _sample(runs: list[Run]) -> list[Run]:
    """The first, middle and last run of each problem and searcher."""
    groups = defaultdict(list)
    for run in runs:
        groups[_names(run.labels)].append(run)
    return [
        group[place]
        for group in groups.values()
        for place in sorted({0, len(group) // 2, len(group) - 1})
    ]


def _difference(
    run: Run, stored: dict[str, Any], fresh: dict[str, Any], is_format_1: bool
) -> str | None:
    if fresh["status"] != DONE:
        return f"fails with this command ({fresh['message']})"
    keys: Iterable[str] = stored
    if "seconds" in run.options:
        keys = _SAME_AT_ANY_SPEED
    elif is_format_1 and run.verb == "optimize" and "priorities" in stored:
        keys = _SAME_IN_ANY_RELEASE
        fresh = fresh | {"objective": _objective_of(run, stored["priorities"])}
    for key in keys:
        old, new = stored.get(key), fresh.get(key)
        if key in ("seconds", "gap") or not isinstance(old, int | float):
            continue
        # The release that wrote format 1 had a looser bound.
        if key == "lower_bound" and is_format_1 and new is not None and old <= new:
            continue
        if not isinstance(new, int | float) or not math.isclose(old, new, abs_tol=1e-12):
            return f"has {key} = {old}, and this command gives {new}"
    return None


def _objective_of(run: Run, stored: str | list[int]) -> float | None:
    """What a stored design scores on the run's problem. None if it does not fit."""
    problem, priorities = run.loaded(), stored.split() if isinstance(stored, str) else stored
    if not isinstance(problem, SwitchProblem) or len(priorities) != len(problem.movable()):
        return None
    try:
        return float(kinds.evaluate(problem.with_priorities(map(int, priorities))).objective)
    except ProblemError:
        return None
