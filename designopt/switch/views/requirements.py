"""The tables of limits, deadlines and scenarios."""

from collections.abc import Sequence
from typing import NamedTuple

from designopt.core.results.keys import switch as keys
from designopt.core.results.result import Result
from designopt.core.results.view import Cell, Figure, Table, interval, text, with_unit
from designopt.switch.limits import Verdict
from designopt.switch.views.sources import check_of, sourced

BASE = "base"
# More than this would not fit across a terminal or a page.
MOST_CASES_ABREAST = 4


class CaseLimits(NamedTuple):
    """The limits of the base or of a scenario, by name."""

    name: str
    load: float
    limits: dict[str, keys.Limit]


def limits_by_case(result: Result, check: keys.Check | None = None) -> list[CaseLimits]:
    """The base first. With `check`, the limits are as that simulation measured them."""
    figures = check or result
    cases = [(BASE, result.load, figures.limits)]
    cases += [(each.name, each.load, each.limits) for each in figures.scenarios]
    return [
        CaseLimits(name, load, {limit.name: limit for limit in limits})
        for name, load, limits in cases
    ]


def all_limits(result: Result) -> list[keys.Limit]:
    return [limit for case in limits_by_case(result) for limit in case.limits.values()]


def requirement_names(cases: Sequence[CaseLimits]) -> list[str]:
    """A scenario may set a limit that the base lacks."""
    return list(dict.fromkeys(name for case in cases for name in case.limits))


def share_used(limit: keys.Limit) -> float:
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
    rows = []
    for case in limits_by_case(result):
        for limit in case.limits.values():
            if limit.percentile:
                lead = [case.name] if result.scenarios else [limit.limit, sourced(limit, "value")]
                allowed = Figure(f"{100 - limit.percentile:.6g}")
                rows.append((limit.name, *lead, _late(limit), allowed, limit.worst, limit.verdict))
    leading = ["Scenario"] if result.scenarios else ["Limit", "Value"]
    columns = ("Delay", *leading, "Late %", "Allowed", "Worst seen", "Verdict")
    return Table(with_unit("Deadlines", result.problem.time_unit), columns, rows)


def _late(limit: keys.Limit) -> Cell:
    if limit.late is None:
        return None
    return interval(100 * limit.late, limit.late_ci95 and 100 * limit.late_ci95)


def _by_scenario(result: Result) -> list[Table]:
    cases, check = limits_by_case(result), check_of(result)
    tightest = max(all_limits(result), key=share_used, default=None)

    def against_limit(limit: keys.Limit | None) -> Cell:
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
