"""The table of searchers, and how a name or a user's function becomes one."""

import math
import runpy
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError
from designopt.core.options import one_of
from designopt.search.searchers.auto import MOST_ENUMERATED
from designopt.search.space.rules import Space, count_designs


def _by_size(space: Space) -> float:
    """More for a larger space, then fewer as each design costs more: seconds in all."""
    size = len(space.genes)
    return int(min(max(800 * size**2, 200_000), 4e7 / size, 1e10 / size**2))


def _for_auto(space: Space) -> float:
    designs = count_designs(space, MOST_ENUMERATED)
    return max(_by_size(space), 1 + designs * (designs <= MOST_ENUMERATED))


class Searcher(NamedTuple):
    run: Any  # a function, or its `module:name` within this package
    default_evaluations: Callable[[Space], float] = lambda space: _by_size(space) // 4
    # False if its answer is a design of its own, not an improvement on the one in the file.
    improves: bool = True


SEARCHERS = {
    "auto": Searcher("auto:auto", _for_auto),
    "annealing": Searcher("annealing:annealing", lambda space: _by_size(space) // 2),
    "martens": Searcher("martens:martens", lambda space: math.inf),
    "tabu": Searcher("tabu:tabu"),
    "genetic": Searcher("genetic:genetic", lambda space: _by_size(space) // 6),
    "optuna": Searcher(
        "optuna:optuna_search", lambda space: max(min(300, 6000 // len(space.genes)), 25)
    ),
    "cpsat": Searcher("cpsat:cpsat", lambda space: max(min(200, 4000 // len(space.genes)), 5)),
    "index": Searcher("index:index", _by_size, improves=False),
    "strict": Searcher("strict:strict", _by_size, improves=False),
    "exhaustive": Searcher("exhaustive:exhaustive", lambda space: 10_000_000, improves=False),
}


def find_searcher(searcher: object) -> tuple[str, Searcher]:
    """A name and its entry, for a built-in name, a function, or `file.py:name` or `module:name`."""
    if callable(searcher):
        return getattr(searcher, "__name__", type(searcher).__name__), Searcher(searcher)
    if isinstance(searcher, str) and ":" in searcher:
        return searcher.rpartition(":")[2], Searcher(_imported(searcher))
    name = one_of("searcher", searcher, SEARCHERS)
    entry = SEARCHERS[name]
    return name, entry._replace(run=resolve_name(f"designopt.search.searchers.{entry.run}"))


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
