"""What a searcher declares about itself, and how a name or a user's function becomes one."""

import math
import runpy
from collections.abc import Callable, Mapping
from functools import partial
from pkgutil import resolve_name
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError
from designopt.core.options import keywords_of, one_of, require_known
from designopt.search.interface import Search
from designopt.search.scorer import Scorer
from designopt.search.searchers.table import SEARCHERS
from designopt.search.space.space import Space

Loop = Callable[[Space, Scorer], object]


def usual_evaluations(space: Space) -> float:
    """More for a larger space, then fewer as each design costs more: seconds in all."""
    pairs = space.size**2 / min(space.levels, 8)  # that share a level
    return int(min(max(800 * space.size**2, 200_000), 4e7 / space.size, 2.7e9 / pairs))


def compile_moves(space: Space, scorer: Scorer) -> None:
    space.mutate(space.no_rows)


class Searcher(NamedTuple):
    # Ours take the space and the scorer, and a user's takes a `Search`. Settings are keywords.
    run: Callable[..., object]
    default_evaluations: Callable[[Space], float] = lambda space: usual_evaluations(space) // 4
    compiles: tuple[Loop, ...] = (compile_moves,)  # each calls compiled code with no work to do
    # False if its answer is a design of its own, not an improvement on the one in the file.
    improves: bool = True
    name: str = ""
    is_built_in: bool = False

    def keywords(self) -> tuple[str, ...] | None:
        """None if it takes any."""
        return tuple(SEARCHERS[self.name]) if self.is_built_in else keywords_of(self.run)

    def require_known(self, settings: Mapping[str, Any]) -> None:
        """Any search takes `workers`."""
        if (own := self.keywords()) is not None:
            require_known(settings, dict.fromkeys([*own, "workers"]), f"the {self.name} searcher")

    def with_settings(self, settings: Mapping[str, Any]) -> Loop:
        self.require_known(settings)
        if self.is_built_in:
            checked = {
                name: setting.checked(name, settings.get(name, setting.default))
                for name, setting in SEARCHERS[self.name].items()
            }
            return partial(self.run, **checked)
        known = self.keywords()
        own = {name: settings[name] for name in settings if known is None or name in known}
        return lambda space, scorer: self.run(Search(space, scorer), **own)

    def round_evaluations(self, space: Space, share: float) -> float:
        """The default for one of several rounds. One that cannot improve needs all of it."""
        whole = self.default_evaluations(space)
        return math.ceil(whole * share) if self.improves and math.isfinite(whole) else whole

    def prepare(self, space: Space, scorer: Scorer) -> None:
        """Compile off the clock, and while Ctrl-C still acts at once."""
        space.are_valid(space.repair(space.no_rows, scorer.best))
        for compile_loop in self.compiles:
            compile_loop(space, scorer)


def find_searcher(searcher: object) -> Searcher:
    """From a built-in name, a function, or `file.py:name` or `module:name`."""
    if callable(searcher):
        return Searcher(searcher, name=getattr(searcher, "__name__", type(searcher).__name__))
    if isinstance(searcher, str) and ":" in searcher:
        return Searcher(_imported(searcher), name=searcher.rpartition(":")[2])
    name = one_of("searcher", searcher, SEARCHERS)
    return resolve_name(f"{__package__}.{name}:SEARCHER")._replace(name=name, is_built_in=True)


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
