"""The table of searchers, and how a name or a user's function becomes one.

`--help` reads this table, so it imports no searcher until one is asked for.
"""

from __future__ import annotations

import runpy
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from designopt.core.errors import ProblemError
from designopt.core.options import one_of

if TYPE_CHECKING:
    from designopt.search.searchers.searcher import Searcher


class Flag(NamedTuple):
    """A searcher's setting on the command line."""

    type: type
    help: str


_COOLING = Flag(str, "geometric or logistic")
_TEMPERATURE = Flag(float, "as a fraction of the objective")

# A searcher is the `SEARCHER` of the module of its name in this package. Its row lists its flags.
SEARCHERS: dict[str, dict[str, Flag]] = {
    "auto": {"workers": Flag(int, "cores, also for any simulation; all by default")},
    "annealing": {
        "cooling": _COOLING,
        "chains": Flag(int, "chains cooled together"),
        "first_temperature": _TEMPERATURE,
        "last_temperature": _TEMPERATURE,
    },
    "tabu": {
        "tenure": Flag(int, "steps for which a return is barred"),
        "neighbours": Flag(int, "designs tried at each step"),
    },
    "genetic": {"population": Flag(int, "designs in a generation")},
    "optuna": {"sampler": Flag(str, "tpe, nsga2 or random")},
    "martens": {
        "cooling": _COOLING,
        "temperatures": Flag(int, "number of temperatures"),
        "epoch": Flag(int, "trials in an epoch"),
        "priority_num": Flag(int, "priorities per task count"),
        "group_num": Flag(int, "groupings per priorities"),
        "final_delta": Flag(float, "the largest rise at the end"),
        "epsilon": Flag(float, "tolerance for equilibrium"),
    },
    "cpsat": {},
    "index": {},
    "audsley": {},
    "strict": {},
    "exhaustive": {},
}


def find_searcher(searcher: object) -> tuple[str, Searcher]:
    """A name and its entry, for a built-in name, a function, or `file.py:name` or `module:name`."""
    from designopt.search.searchers.searcher import Searcher

    if callable(searcher):
        return getattr(searcher, "__name__", type(searcher).__name__), Searcher(searcher)
    if isinstance(searcher, str) and ":" in searcher:
        return searcher.rpartition(":")[2], Searcher(_imported(searcher))
    name = one_of("searcher", searcher, SEARCHERS)
    return name, resolve_name(f"{__package__}.{name}:SEARCHER")


def _imported(reference: str) -> Any:
    source, _, name = reference.rpartition(":")
    try:
        if source.endswith(".py"):
            function = runpy.run_path(source).get(name)
        else:
            function = resolve_name(reference)
    except (OSError, ImportError, AttributeError, SyntaxError, ValueError) as error:
        raise ProblemError(f"cannot load {reference}: {error}", "searcher") from None
    if not callable(function):
        raise ProblemError(f"{source} has no function {name!r}", "searcher")
    return function
