"""A result's charts as matplotlib figures."""

from matplotlib.figure import Figure

from designopt.core.errors import ProblemError
from designopt.core.results.charts import Curves, Lanes
from designopt.core.results.result import Result, view_of
from designopt.report.bars import draw_bars
from designopt.report.curves import draw_curves
from designopt.report.lanes import draw_lanes
from designopt.report.style import house_style, label


def figures(result: Result) -> dict[str, Figure]:
    """The figures of a result's report, which do not go through pyplot.

    Args:
        result: Of any verb or study.

    Returns:
        The matplotlib figures by name, in the report's order.

    Raises:
        ProblemError: `result` is not a result.

    Example:
        >>> import designopt
        >>> result = designopt.evaluate(designopt.load(designopt.example("call-processor")))
        >>> designopt.figures(result)["design"].savefig("design.png")
    """
    if not isinstance(result, Result):
        raise ProblemError("this takes a result, such as that of designopt.optimize(problem)")
    drawn: dict[str, Figure] = {}
    with house_style():
        for chart in view_of(result).charts():
            if isinstance(chart, Lanes):
                drawn.update(draw_lanes(chart))
                continue
            drawn[chart.name] = (
                draw_curves(chart) if isinstance(chart, Curves) else draw_bars(chart)
            )
            drawn[chart.name].suptitle(label(chart.title, 90), x=0.01, ha="left")
    return drawn
