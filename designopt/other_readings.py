"""Trying the other plausible readings of a file, and saying where they change the answer."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, listed
from designopt.core.process.progress import watched_by
from designopt.core.results.result import Result
from designopt.core.results.view import percent, printable, text
from designopt.core.schema import Doubt, Problem, origin_of
from designopt.core.simulation.verdicts import Verdict, gravity
from designopt.switch.assessment import Assessment, every_limit
from designopt.switch.design import Design
from designopt.switch.model.claims import needs_simulation
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.trial import Trial

# Figures that differ by less than this share, beyond their intervals, give the same answer.
SAME, SHARE_OF_A_RUN, MOST_NAMED = 0.01, 0.2, 3
Values = Mapping[str, Any]


class Compared(NamedTuple):
    value: float | None
    ci95: float = 0.0
    remark: str = ""


def assumptions_of(
    problem: Problem, result: Result | None, evaluate: Callable[[Problem], Result], measure: str
) -> list[str]:
    """Without a `result`, the design in the file is tried both ways."""

    def tried(each: Problem) -> Values:
        return _glance(each) if isinstance(each, SwitchProblem) else evaluate(each)._values

    said = []
    for doubt in origin_of(problem).doubts:
        ours = result.problem if result and not doubt.is_of_design else problem
        data = _as_lists(ours.model_dump(exclude_unset=True, exclude_none=True))
        doubt.change(data)
        # A reading that makes no valid problem is not plausible.
        with suppress(ProblemError), watched_by(None):
            if (other := type(ours).parse(data)) != ours:
                own = result._values if result and result.problem == ours else tried(ours)
                said += _compared(doubt, [(ours, own), (other, tried(other))], measure)
    return [*origin_of(problem).assumptions, *map(printable, said)]


def _as_lists(data: Any) -> Any:
    """A copy that a doubt may change."""
    if isinstance(data, dict):
        return {key: _as_lists(value) for key, value in data.items()}
    return list(map(_as_lists, data)) if isinstance(data, list | tuple) else data


def _glance(problem: SwitchProblem) -> Values:
    """The figures of a design, without the room that it leaves. With none, all share one level."""
    if problem.priorities() is None:
        problem = problem.with_design(Design.on_one_level(len(problem.movable())))
    assessment = Assessment(problem)
    if not needs_simulation(assessment.cases):
        return assessment.values()
    trial = Trial(assessment, (0,))
    trial.run(SHARE_OF_A_RUN)
    return trial.values()


def _compared(doubt: Doubt, readings: list[tuple[Problem, Values]], measure: str) -> list[str]:
    ours, other = (_figures(*reading, measure) for reading in readings)
    verdicts = [_verdict(values) for _, values in readings]
    names = [name for name in ours if name in other and _differ(ours[name], other[name])]
    is_better = measure in names and (other[measure].value or 0) < (ours[measure].value or 0)
    if verdicts[0] == verdicts[1] and not (is_better if doubt.is_faint else names):
        return []
    first, second = (
        listed(
            [
                f"{name} {text(figures[name].value, 4)}{figures[name].remark}"
                for name in names[:MOST_NAMED]
            ]
            + verdict
        )
        for figures, verdict in zip((ours, other), verdicts, strict=True)
    )
    whose = "your design has" if doubt.is_of_design else "that gives"
    return [f"{doubt.taken}, and {whose} {first}. {doubt.other}: {second}. {doubt.setting}."]


def _figures(problem: Problem, values: Values, measure: str) -> dict[str, Compared]:
    """The most telling first: the work, the limits that are tightest, and the main measure."""
    figures = {}
    if isinstance(problem, SwitchProblem):
        if len(problem.jobs) == 1:
            figures["work"] = Compared(problem.jobs[0].work())
        figures["load"] = Compared(values["load"])
        limits = sorted(every_limit(dict(values)), key=lambda each: -gravity(each[1]["verdict"]))
        for name, limit in limits:
            unmarked = name.replace(f" ({limit['percentile'] or 0:g}%)", "")
            unmarked = re.sub(r"^(.+)\.\1$", r"\1", unmarked)  # a job of one function
            late = f" ({percent(limit['late'])} late)" if limit.get("late") else ""
            figures[f"{unmarked} at"] = Compared(limit["value"], limit.get("ci95") or 0, late)
    elif load := getattr(problem, "load", None):
        figures["load"] = Compared(load())
    widths = values.get("ci95")
    width = widths.get(measure) if isinstance(widths, Mapping) else None
    return figures | {measure: Compared(values.get(measure), width or 0)}


def _verdict(values: Values) -> list[str]:
    if "limits" not in values:
        return [] if values.get("feasible", True) else ["the target missed"]
    verdicts = [limit["verdict"] for _, limit in every_limit(dict(values))]
    words = {Verdict.MET: "all limits met", Verdict.UNSETTLED: "a limit in doubt"}
    return [words.get(max(verdicts, key=gravity), "a limit broken")] if verdicts else []


def _differ(one: Compared, other: Compared) -> bool:
    if one.value is None or other.value is None:
        return one.value != other.value
    return not math.isclose(one.value, other.value, rel_tol=SAME, abs_tol=one.ci95 + other.ci95)
