"""What a sweep found at each point, how far that can be trusted, and which point is best."""

import json
import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from designopt.core.errors import listed
from designopt.core.results.view import Cell, Figure, text
from designopt.kinds import KINDS
from designopt.studies.columns import GOALS
from designopt.studies.runs import DONE

MOST_WARNINGS = 20
ROUNDING = 1e-9
# A measure that is not here, such as the servers that a target needs, has no best point.
HIGHER_IS_BETTER = {kind.measures[0]: kind.higher_is_better for kind in KINDS.values()}
HIGHER_IS_BETTER.update(GOALS.values())
Row = Mapping[str, Any]


@dataclass(frozen=True)
class Finding:
    """A measure at one point, over its seeds. `low` to `high` is the doubt about it."""

    value: float
    low: float
    high: float
    is_simulated: bool = False

    @property
    def ci95(self) -> float | None:
        return self.high - self.value if self.is_simulated and self.high < math.inf else None


@dataclass(frozen=True)
class Point:
    """One mix of the varied values, with a run for each seed."""

    settings: dict[str, Any]  # by key or label
    runs: Sequence[Row]

    def name(self) -> str:
        return named(self.settings) or "the problem"

    def is_feasible(self) -> bool:
        return all(run.get("feasible", True) for run in self.runs)

    def warnings(self) -> list[str]:
        messages = (run["message"] for run in self.runs if run["status"] == DONE)
        return list(dict.fromkeys(filter(None, messages)))

    def values(self, measure: str, *, feasible_only: bool = False) -> list[float]:
        return [run[measure] for run in self._counted(measure, feasible_only)]

    def reading(self, measure: str, *, feasible_only: bool = False) -> Finding | None:
        """Simulations are pooled as independent runs; other seeds give a median and a range."""
        runs = self._counted(measure, feasible_only)
        values = [run[measure] for run in runs]
        if not values:
            return None
        owner, dot, field = measure.rpartition(".")
        key = f"{owner}{dot}ci95.{field}"
        if any(run.get(f"{measure}_ci95") is not None for run in runs):
            key = f"{measure}_ci95"
        if not any(key in run for run in runs):
            return Finding(statistics.median(values), min(values), max(values))
        widths = [run.get(key, 0) for run in runs]  # None where a run was too short to give one
        ci95 = math.inf if None in widths else math.hypot(*widths) / len(runs)
        mean = statistics.fmean(values)
        return Finding(mean, mean - ci95, mean + ci95, is_simulated=True)

    def _counted(self, measure: str, feasible_only: bool) -> list[Row]:
        counted = (run for run in self.runs if run.get("feasible", True) or not feasible_only)
        return [run for run in counted if run.get(measure) is not None]


def points_of(rows: Sequence[Row], columns: Sequence[str], seeds: int) -> list[Point]:
    """The seeds of a point stand together among the rows."""
    return [
        Point({key: _hashable(rows[first][key]) for key in columns}, rows[first : first + seeds])
        for first in range(0, len(rows), seeds)
    ]


def best_of(points: Sequence[Point], measure: str) -> tuple[Point | None, str]:
    """The point that clearly beats all others within their limits, and a phrase that says so."""
    found = [
        (point, reading)
        for point in points
        if point.is_feasible() and (reading := point.reading(measure))
    ]
    if measure not in HIGHER_IS_BETTER or len(found) < 2:
        return None, ""
    pick = max if HIGHER_IS_BETTER[measure] else min
    leader, _ = pick(found, key=lambda entry: entry[1].value)
    others = (point for point, _ in found if point is not leader)
    rivals = [point.name() for point in others if not _clearly_beats(leader, point, measure)]
    if rivals:
        return None, f"none: {_some([leader.name()])} cannot be told from {_some(rivals)}"
    if any(reading.is_simulated and point.warnings() for point, reading in found):
        return None, f"none: {leader.name()} leads, but the warnings put the intervals in doubt"
    return leader, leader.name()


def _clearly_beats(leader: Point, other: Point, measure: str) -> bool:
    """By the measure, and by its checking simulation too where both points have one."""
    for key in (measure, f"simulation.{measure}"):
        lead, rival = leader.reading(key), other.reading(key)
        if lead and rival:
            margin = lead.low - rival.high if HIGHER_IS_BETTER[measure] else rival.low - lead.high
            if margin <= ROUNDING * abs(lead.value):
                return False
    return True


def run_warnings(points: Sequence[Point]) -> list[str]:
    """Each distinct warning once, after the points that gave it."""
    sources: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        for message in point.warnings():
            sources[message].append(point)
    warnings = []
    for message, giving in list(sources.items())[:MOST_WARNINGS]:
        is_everywhere = len(giving) == len(points)
        where = "every point" if is_everywhere else _some([point.name() for point in giving])
        warnings.append(f"At {where}: {message}")
    if (more := len(sources) - MOST_WARNINGS) > 0:
        warnings.append(f"{more:,} more warnings are in the `message` column of results.csv.")
    return warnings


def named(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {text(shown(value))}" for key, value in settings.items())


def shown(value: Any) -> Cell:
    if value is None:
        return Figure("none")
    return value if not isinstance(value, str) or len(value) <= 60 else value[:57] + "..."


def _some(names: list[str]) -> str:
    """A name may hold commas of its own."""
    return listed((f"({name})" if ", " in name else name for name in names), most=3)


def _hashable(value: Any) -> Any:
    is_nested = isinstance(value, Mapping | list | tuple)
    return json.dumps(value, default=dict) if is_nested else value
