"""The target's measure along the field that it varies."""

import math
from contextlib import suppress

import numpy as np

from designopt.core.errors import ProblemError
from designopt.core.results.charts import Chart, Curves, Series, mark
from designopt.core.results.result import Result
from designopt.policies.reneging.figures import figures_of
from designopt.policies.reneging.patience import Never
from designopt.policies.reneging.problem import RenegingProblem
from designopt.policies.reneging.staffing import Staffing
from designopt.policies.reneging.target import GOALS, LABELS, Target


def charts(result: Result) -> list[Chart]:
    problem = result.problem
    target = problem.target or _stand_in(problem)
    staffing, best = Staffing(problem, target), None
    with suppress(ProblemError):
        best = staffing.best() if problem.target else None
    best = None if best == math.inf else best
    given = getattr(problem, target.vary)
    given = given.expectation() if target.vary == "patience" and given else given
    given = given if given is not None and given < math.inf else None
    values = _values(staffing, best, given)
    measure, bound = target.measure, target.bound
    if measure == "lost":
        measure, bound = "served", 1 - bound

    def figure(value: float) -> float | None:
        with suppress(ProblemError):
            return figures_of(staffing.at(value))[measure]
        return None

    label = LABELS[measure]
    heights = list(map(figure, values))
    if all(height is None for height in heights):
        return []
    series = [Series(label, values, heights, "line-dots" if target.vary == "servers" else "line")]
    if problem.target:
        series.append(Series("Target", values, [bound] * len(values), "dashes"))
    marks = {GOALS[target.vary]: best, "This design": None if given == best else given}
    for name, value in marks.items():
        if value is not None and (height := figure(value)) is not None:
            series.append(mark(name, value, height))
    subject = "share served" if measure == "served" else label.lower()
    title = f"The {subject} against {target.vary}"
    return [Curves("curve", title, target.vary.capitalize(), label, series)]


def _stand_in(problem: RenegingProblem) -> Target:
    """What to plot for a problem without a target; its bound plays no part."""
    if problem.answer_within is not None:
        return Target(vary="rate", service_level=0.5)
    if isinstance(problem.patience, Never):
        return Target(vary="rate", mean_wait=1)
    return Target(vary="rate", served=0.5)


def _values(staffing: Staffing, best: float | None, given: float | None) -> list[float]:
    problem, vary = staffing.problem, staffing.target.vary
    mean = problem.service.expectation()
    centre = best or given or (problem.servers / mean if vary == "rate" else mean)
    if vary != "servers":
        return (centre * np.linspace(0.05, 2, 40)).tolist()
    reach = 2 + math.sqrt(centre) + abs((given or centre) - centre) / 2
    counts = np.linspace(max(centre - reach, 1), centre + reach, 40).astype(int)
    return np.unique(counts).tolist()
