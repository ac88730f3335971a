"""The public studies: those of `designopt.studies`, with their plots saved beside their tables."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import ParamSpec

from designopt.core.results.result import Result
from designopt.files.disk import write_atomically
from designopt.report.figures import figures
from designopt.report.style import rendered
from designopt.studies.compare.study import compare as bare_compare
from designopt.studies.sweep.study import sweep as bare_sweep

Arguments = ParamSpec("Arguments")


def _with_plots(study: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(study)
    def plotted(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        result = study(*arguments, **options)
        for stale in Path(result.out).glob("convergence-*.png"):
            stale.unlink()
        for name, figure in figures(result).items():
            write_atomically(Path(result.out, f"{name}.png"), rendered(figure, "png"))
        return result

    return plotted


sweep, compare = _with_plots(bare_sweep), _with_plots(bare_compare)
