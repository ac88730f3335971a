"""The tables of limits, deadlines and scenarios, with each value shown by its source."""

from collections.abc import Sequence
from typing import NamedTuple

from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, interval, text, with_unit
from designopt.core.simulation.verdicts import Verdict
from designopt.switch.function import HARD
from designopt.switch.limits import Source

BASE = "base"
# More than this would not fit across a terminal or a page.
MOST_CASES_ABREAST = 4


def sourced(entry: keys.Delay | keys.LimitEntry, key: str) -> Cell:
    if entry.source == Source.APPROXIMATE:
        return approximate(entry[key])
    return interval(entry[key], entry.get("ci95"))


def approximate(value: float | None, digits: int = 5) -> Cell:
    return None if value is None else Figure(f"~{text(value, digits)}")


def is_measured(result: Result) -> bool:
    """Whether the result's own figures come from a simulation."""
    return hasattr(result, "arrivals")


def check_of(result: Result) -> keys.Check | None:
    """The simulation that stands beside the model's figures, if there is one."""
    return None if is_measured(result) else getattr(result, "simulation", None)


class CaseLimits(NamedTuple):
    """The limits of the base or of a scenario, by name."""

    name: str
    load: float
    limits: dict[str, keys.LimitEntry]


def limits_by_case(result: Result, check: keys.Check | None = None) -> list[CaseLimits]:
    """The base first. With `check`, the limits are as that simulation measured them."""
    figures = check or result
    cases = [(BASE, result.load, figures.limits)]
    cases += [(each.name, each.load, each.limits) for each in figures.scenarios]
    return [
        CaseLimits(name, load, {limit.name: limit for limit in limits})
        for name, load, limits in cases
    ]


def all_limits(result: Result) -> list[keys.LimitEntry]:
    return [limit for case in limits_by_case(result) for limit in case.limits.values()]


def requirement_names(cases: Sequence[CaseLimits]) -> list[str]:
    """A scenario may set a limit that the base lacks."""
    return list(dict.fromkeys(name for case in cases for name in case.limits))


def share_used(limit: keys.LimitEntry) -> float:
    return (limit.value or 0) / limit.limit


def requirement_tables(result: Result) -> list[Table]:
    return [*(_by_scenario(result) if result.scenarios else [_means(result)]), _deadlines(result)]


def _means(result: Result) -> Table:
    limits = [limit for limit in result.limits if not limit.percentile]
    columns = ("Delay", with_unit("Limit", result.problem.time_unit), "Value", "Slack")
    rows = [
        (each.name, each.limit, sourced(each, "value"), sourced(each, "slack")) for each in limits
    ]
    table = Table("Limits", columns, rows)
    if check := check_of(result):
        table = table.with_column("Simulated", [sourced(each, "value") for each in check.limits])
    return table.with_column("Verdict", [limit.verdict for limit in limits])


def _deadlines(result: Result) -> Table:
    """With scenarios, the deadline and the percentile are in the table of requirements."""
    cases = limits_by_case(result)
    rows = [(case, each) for case in cases for each in case.limits.values() if each.percentile]
    limits = [limit for _, limit in rows]
    is_soft, has_cases = any(each.percentile != HARD for each in limits), bool(result.scenarios)
    columns: dict[str, tuple[bool, list[Cell]]] = {
        "Delay": (True, [each.name for each in limits]),
        "Scenario": (has_cases, [case.name for case, _ in rows]),
        "Limit": (not has_cases, [each.limit for each in limits]),
        "Value": (is_soft and not has_cases, [sourced(each, "value") for each in limits]),
        "Worst case": (
            any(each.worst_case for each in limits),
            [each.worst_case for each in limits],
        ),
        "Late %": (True, [_late(each) for each in limits]),
        "Allowed": (True, [Figure(f"{HARD - (each.percentile or 0):.6g}") for each in limits]),
        "Worst seen": (True, [each.worst for each in limits]),
        "Verdict": (True, [each.verdict for each in limits]),
    }
    shown = {heading: cells for heading, (is_shown, cells) in columns.items() if is_shown}
    title = with_unit("Deadlines", result.problem.time_unit)
    return Table(title, tuple(shown), list(zip(*shown.values(), strict=True)))


def _late(limit: keys.LimitEntry) -> Cell:
    if limit.late is None:
        return None
    return interval(100 * limit.late, limit.late_ci95 and 100 * limit.late_ci95)


def _by_scenario(result: Result) -> list[Table]:
    cases, check = limits_by_case(result), check_of(result)
    tightest = max(all_limits(result), key=share_used, default=None)

    def against_limit(limit: keys.LimitEntry | None) -> Cell:
        if limit is None:
            return None
        words = f"{text(sourced(limit, 'value'))} of {text(limit.limit)}"
        if limit.verdict != Verdict.MET:
            words += f", {limit.verdict}"
        return f"* {words}" if limit is tightest else words

    rows: list[tuple[str, list[Cell]]] = []
    for name in requirement_names(cases):
        rows.append((name, [against_limit(case.limits.get(name)) for case in cases]))
        if check:
            measured = limits_by_case(result, check)
            rows.append(
                ("  simulated", [against_limit(each.limits.get(name)) for each in measured])
            )
    rows.append(("Load", [text(case.load, 3) for case in cases]))
    title = with_unit("Requirements by scenario", result.problem.time_unit)
    if tightest:
        title += ": each delay and its limit; * is the tightest"
    parts = (slice(at, at + MOST_CASES_ABREAST) for at in range(0, len(cases), MOST_CASES_ABREAST))
    return [
        Table(
            title,
            ("Delay", *(case.name for case in cases[part])),
            [(name, *cells[part]) for name, cells in rows],
        )
        for part in parts
    ]
