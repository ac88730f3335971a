"""The public studies: those of `designopt.studies`, with their plots saved beside their tables."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import ParamSpec

import designopt.studies.compare.study
import designopt.studies.sweep.study
from designopt.core.results.result import Result
from designopt.files.disk import write_atomically
from designopt.report.figures import figures
from designopt.report.style import rendered

Arguments = ParamSpec("Arguments")


def _with_plots(study: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(study)
    def plotted(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        result = study(*arguments, **keywords)
        for stale in Path(result.out).glob("convergence-*.png"):
            stale.unlink()
        for name, figure in figures(result).items():
            write_atomically(Path(result.out, f"{name}.png"), rendered(figure, "png"))
        return result

    plotted.__module__ = __name__  # where pickle will look for it
    return plotted


sweep = _with_plots(designopt.studies.sweep.study.sweep)
compare = _with_plots(designopt.studies.compare.study.compare)
