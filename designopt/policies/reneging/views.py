"""How reneging results describe themselves."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from designopt.core.errors import ProblemError
from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.core.results.view import Figure, Table, View, text
from designopt.policies.reneging.model import odds_of
from designopt.policies.reneging.problem import Target
from designopt.policies.reneging.staffing import Staffing

_GOALS = {"servers": "Fewest servers", "rate": "Largest rate", "patience": "Smallest limit"}


def describe(result: Result) -> View:
    problem, target = result.problem, result.problem.target
    shares = f"served {text(result.served, 6)}, lost {text(result.lost, 4)}"
    goal = (
        [("Target", f"served ≥ {target.served}" if target.served else f"lost ≤ {target.lost}")]
        if target
        else []
    )
    if result.formula is None:
        return View(
            f"The target cannot be met; at best {shares}", goal, charts=partial(charts, result)
        )
    tables, headline = [], shares.capitalize()
    if hasattr(result, "best"):
        headline = f"{_GOALS[target.vary]} {text(result.best)}: {shares}"
        rows = [
            (row.value, Figure(text(row.served, 6)), row.lost, "met" if row.feasible else "missed")
            for row in result.neighbours
        ]
        tables.append(
            Table(
                "Neighbouring values", (target.vary.capitalize(), "Served", "Lost", "Target"), rows
            )
        )
    elif target:
        goal = [("Target", f"{goal[0][1]}, {'met' if result.feasible else 'missed'}")]
    if result.method != "exact":
        headline += " (approximate)"
    return View(
        headline=headline,
        facts=[*problem.decisions(), *goal, ("Model", result.formula)],
        tables=tables,
        charts=partial(charts, result),
    )


def charts(result: Result) -> list[Chart]:
    """The share served along the target's field or, with no target, against the rate."""
    problem = result.problem
    target = problem.target or Target(vary="rate", served=0.5)
    staffing, mean = Staffing(problem, target), problem.service.expectation()
    best = None
    with suppress(ProblemError):
        best = staffing.best() if problem.target else None
    given = getattr(problem, target.vary)
    given = given.expectation() if target.vary == "patience" and given else given
    given = given if given is not None and given < math.inf else None
    centre = best or given or (problem.servers / mean if target.vary == "rate" else mean)
    values = (centre * np.linspace(0.05, 2, 40)).tolist()
    if target.vary == "servers":
        reach = 2 + math.sqrt(centre) + abs((given or centre) - centre) / 2
        values = np.unique(
            np.linspace(max(centre - reach, 1), centre + reach, 40).astype(int)
        ).tolist()

    def served(value: float) -> float | None:
        with suppress(ProblemError):
            return odds_of(staffing.at(value))[0].served
        return None

    series = [
        Series(
            "Served",
            values,
            list(map(served, values)),
            "line-dots" if target.vary == "servers" else "line",
        )
    ]
    if problem.target:
        series.append(
            Series(
                "Target", values, [target.served or 1 - (target.lost or 0)] * len(values), "dashes"
            )
        )
    for name, value in [
        (_GOALS[target.vary], best),
        ("This design", None if given == best else given),
    ]:
        if value is not None and (share := served(value)) is not None:
            series.append(mark(name, value, share))
    return [
        Curves(
            "curve",
            f"The share served against {target.vary}",
            target.vary.capitalize(),
            "Served",
            series,
        )
    ]
