"""A result's charts as matplotlib figures."""

from matplotlib.figure import Figure

from designopt.core.errors import ProblemError
from designopt.core.result import Result, view_of
from designopt.report.curves import draw_curves
from designopt.report.style import house_style


def figures(result: Result) -> dict[str, Figure]:
    """The figures of a result's report, by name. They do not go through pyplot."""
    if not isinstance(result, Result):
        raise ProblemError("figures takes a result, such as that of designopt.optimize(problem)")
    with house_style():
        return {chart.name: draw_curves(chart) for chart in view_of(result).charts()}
