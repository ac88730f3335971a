"""Task grouping, priorities and queue policies for one busy processor.

The names listed here are the whole public API; the modules beneath may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from designopt._version import __version__

if TYPE_CHECKING:
    from designopt.core.errors import ProblemError
    from designopt.core.results.result import Interrupted, Result
    from designopt.files.examples import example
    from designopt.files.loading import load
    from designopt.files.saving import save
    from designopt.files.traces.importing import import_trace
    from designopt.kinds import AnyProblem as Problem
    from designopt.kinds import evaluate, optimize, simulate
    from designopt.report.figures import figures
    from designopt.report.page import write_report
    from designopt.report.studies import compare, sweep
    from designopt.search.interface import Search
    from designopt.switch.model.plain.equations import sojourn_equations
    from designopt.switch.model.scoring import score

__all__ = [
    "Interrupted",
    "Problem",
    "ProblemError",
    "Result",
    "Search",
    "__version__",
    "compare",
    "evaluate",
    "example",
    "figures",
    "import_trace",
    "load",
    "optimize",
    "save",
    "score",
    "simulate",
    "sojourn_equations",
    "sweep",
    "write_report",
]

# Imported on first use, so that `designopt --help` need not wait for NumPy and numba.
_HOMES = {
    "Interrupted": "core.results.result",
    "Problem": "core.schema",
    "ProblemError": "core.errors",
    "Result": "core.results.result",
    "Search": "search.interface",
    "compare": "report.studies",
    "evaluate": "kinds",
    "example": "files.examples",
    "figures": "report.figures",
    "import_trace": "files.traces.importing",
    "load": "files.loading",
    "optimize": "kinds",
    "save": "files.saving",
    "score": "switch.model.scoring",
    "simulate": "kinds",
    "sojourn_equations": "switch.model.plain.equations",
    "sweep": "report.studies",
    "write_report": "report.page",
}


if not TYPE_CHECKING:  # a checker that saw this would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'designopt' has no attribute {name!r}")
        return getattr(import_module(f"designopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
