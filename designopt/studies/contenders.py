"""A searcher with its settings, as a study names and remembers it."""

import inspect
import re
from functools import partial
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError
from designopt.files.overrides import parse_value, split_assignment
from designopt.search.searchers.searcher import find_searcher
from designopt.studies.runs import digest
from designopt.studies.values import plain, split_outside_brackets


class Contender(NamedTuple):
    label: str
    searcher: Any  # a built-in name, or a function, which is sent to the workers whole
    settings: dict[str, Any]
    fingerprint: str

    def options(self) -> dict[str, Any]:
        return {"searcher": self.searcher, **self.settings}


def contender(given: Any) -> Contender:
    """From `name`, `name(setting=value, ...)`, a function, or a pair of one and its settings."""
    settings: dict[str, Any] = {}
    if isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], dict):
        given, settings = given
    if isinstance(given, partial) and not given.args:
        given, settings = given.func, given.keywords | settings
    if isinstance(given, str) and (call := re.fullmatch(r"(.+?)\s*\(([^()]*)\)", given)):
        pairs = (split_assignment(item, "searchers") for item in split_outside_brackets(call[2]))
        stated = {key.replace("-", "_"): parse_value(value) for key, value in pairs}
        given, settings = call[1], stated | settings
    entry = find_searcher(given)
    name = entry.name
    if reserved := settings.keys() & {"evaluations", "seconds", "seed", "searcher"}:
        raise ProblemError(f"the study sets {min(reserved)!r} for all alike; remove it", name)
    entry.require_known(settings)
    settings = plain(settings, name)
    words = ", ".join(f"{key}={value}" for key, value in sorted(settings.items()))
    label = f"{name}({words})" if settings else name
    if entry.is_built_in:
        return Contender(label, given, settings, "built in")
    return Contender(label, entry.run, settings, digest([_source(entry.run), _state(entry.run)]))


def contenders(given: Any) -> dict[str, Contender]:
    """By label, from a list or from text such as `tabu,annealing(cooling=logistic)`."""
    entries = [given] if isinstance(given, str) or callable(given) else given
    found: dict[str, Contender] = {}
    for entry in entries:
        for item in split_outside_brackets(entry) if isinstance(entry, str) else [entry]:
            new = contender(item)
            if new.label in found:
                raise ProblemError(f"two are called {new.label}; rename or remove one", "searchers")
            found[new.label] = new
    if not found:
        raise ProblemError("is empty; name at least one", "searchers")
    return found


def _state(function: Any) -> list[str]:
    """The plain values in a closure or a callable object, which its source does not show."""
    held = list(getattr(function, "__dict__", {}).values())
    held += getattr(function, "__defaults__", None) or ()
    held += (getattr(function, "__kwdefaults__", None) or {}).values()
    if inspect.isfunction(function):
        held += inspect.getclosurevars(function).nonlocals.values()
    return [repr(value) for value in held if isinstance(value, int | float | str | tuple)]


def _source(function: Any) -> Any:
    """What notices an edit to a user's searcher. Code that it calls is not followed."""
    try:
        return inspect.getsource(function if inspect.isroutine(function) else type(function))
    except (OSError, TypeError):  # typed at a prompt
        if (code := getattr(function, "__code__", None)) is None:
            return [None, []]
        constants = [repr(value) for value in code.co_consts if not inspect.iscode(value)]
        return [code.co_code.hex(), constants]
