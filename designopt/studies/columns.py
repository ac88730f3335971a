"""What a study keeps of a result. Workers import this, so it stays light."""

from collections.abc import Iterable, Iterator
from typing import Any

from designopt.core.results.result import Result
from designopt.core.schema import LARGEST, SMALLEST
from designopt.files.notation.words import INTERRUPT

MOST_ENTRIES = 50
# Curves, rankings and the like stay out of a row; run the point on its own to see them.
_BULKY = {
    "kind",
    "warnings",
    "trace",
    "curve",
    "fluid",
    "table",
    "ranking",
    "neighbours",
    "crossovers",
    "baseline",
    "simulation",
}
# What each goal judges a design by, and whether more is better.
GOALS = {"capacity": ("headroom", True), "margin": ("least_speed", False)}


def row_of(result: Result) -> dict[str, Any]:
    whole = result.to_dict()
    values = {key: value for key, value in whole.items() if key not in _BULKY}
    if check := whole.get("simulation"):
        values["simulation"] = {key: check[key] for key in ("objective", "ci95") if key in check}
    if "assumptions" in values:
        values["assumptions"] = " ".join(values["assumptions"])
    if "priorities" in values:
        priorities = values["priorities"]
        values |= {
            "priorities": priorities_text(priorities),
            "levels_used": len(set(priorities) - {None}),
        }
        values["task_count"] = len(values["tasks"])
        if "searcher" in values:  # its tasks differ from run to run, and would not line up
            del values["tasks"]
    return dict(column for key, value in values.items() for column in _columns(key, value))


def search_record(result: Result) -> dict[str, Any]:
    """What a comparison keeps of a run."""
    values = result.to_dict()
    keys = "objective", "feasible", "lower_bound", "proof", "evaluations", "seconds", "priorities"
    record = {key: values[key] for key in (*keys, "trace")}
    if goal := GOALS.get(getattr(result.problem, "goal", "")):
        # Only the last design's measure is known, and the bound is one on delay.
        measure, is_more_better = goal
        size = LARGEST if values[measure] is None else min(max(values[measure], SMALLEST), LARGEST)
        score = 1 / size if is_more_better else size
        trace = {"evaluations": [max(values["evaluations"], 1)], "objective": [score]}
        if not values["feasible"]:
            trace = {"evaluations": [], "objective": []}
        record |= {"objective": score, "lower_bound": None, "trace": trace}
        record[measure] = values[measure]
    return record


def priorities_text(priorities: Iterable[int | None]) -> str:
    return " ".join(INTERRUPT if priority is None else str(priority) for priority in priorities)


def _columns(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and not value.keys() & {"law", "rule"}:
        for inner, entry in value.items():
            yield from _columns(f"{key}.{inner}", entry)
    elif not isinstance(value, list):
        yield key, value
    elif len(value) <= MOST_ENTRIES:
        for number, entry in enumerate(value, start=1):
            if isinstance(entry, dict):
                # Two jobs may each have a function of one name.
                name = f"{entry['job']}.{entry['name']}" if key == "functions" else _name(entry)
                yield from (
                    (f"{key}.{name}.{field}", figure)
                    for field, figure in entry.items()
                    if isinstance(figure, float) or (key, field) == ("scenarios", "feasible")
                )
            else:
                yield f"{key}.{number}", entry


def _name(entry: dict[str, Any]) -> str:
    return entry.get("name") or entry.get("policy") or f"{entry['job']}.{entry['functions'][0]}"
