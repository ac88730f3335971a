"""The keys that a sweep can vary: paths of a problem's fields, and options of a verb."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from designopt import kinds
from designopt.core.errors import ProblemError, unknown
from designopt.core.options import keywords_of
from designopt.core.paths import replaces
from designopt.core.schema import Model, Problem, UnknownKeyError
from designopt.files.loading import load
from designopt.files.overrides import PathError
from designopt.search.searchers.searcher import find_searcher
from designopt.studies.contenders import Contender

# The rest go to the searcher.
SEARCH_OPTIONS = ("searcher", "evaluations", "seconds", "verify", "workers")


def is_field(key: str, problem: Problem) -> bool:
    # On its own, `jobs` is the length of a simulation, not a switch's list of jobs.
    return "." in key or (key in type(problem).model_fields and key != "jobs")


def paths_in(table: Model, prefix: str = "") -> Iterator[str]:
    """Every field, whether given or not. `*` stands for the entries of a list."""
    for field in type(table).model_fields:
        value = getattr(table, field)
        yield prefix + field
        if isinstance(value, Model):
            yield from paths_in(value, f"{prefix}{field}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], Model):
            yield from paths_in(value[0], f"{prefix}{field}.*.")


def options_of(problem: Problem, verb: str, searchers: Sequence[Contender]) -> list[str] | None:
    """None if a searcher takes any setting at all."""
    if (own := keywords_of(kinds.function_for(verb, problem.kind))) is not None:
        return list(own)
    known = list(SEARCH_OPTIONS)
    for searcher in [entry.searcher for entry in searchers] or ["auto"]:
        if (settings := find_searcher(searcher).keywords()) is None:
            return None
        known += settings
    return known


def check_fields(
    problem: Problem, first: Mapping[str, Any], place_of: Callable[[str], str]
) -> None:
    """A value that does not work becomes a failed row, but a misspelt key would fail them all."""
    for key, value in first.items():
        for other in first:
            if replaces(key, other):
                raise ProblemError(f"would replace {other}; vary one of them", place_of(key))
        try:
            load(problem, set={key: value})
        except ProblemError as error:
            is_law_field = isinstance(value, dict) or key.endswith(".law")
            is_unknown = isinstance(error, UnknownKeyError) and not is_law_field
            if is_unknown or isinstance(error, PathError):
                raise ProblemError(error.message, place_of(key)) from None


def check_options(
    problem: Problem, verb: str, names: list[str], searchers: Sequence[Contender]
) -> None:
    known = options_of(problem, verb, searchers)
    for name in names:
        if names.count(name) > 1 or any(name in entry.settings for entry in searchers):
            raise ProblemError("is given twice; fix it or vary it, but not both", name)
        if name == "seed":
            raise ProblemError("is set for each run; use `seeds`", name)
        if known is not None and name not in known:
            raise ProblemError(_unknown_key(name, known, problem))


def _unknown_key(name: str, options: list[str], problem: Problem) -> str:
    for path in paths_in(problem):
        if path.endswith(f".{name}"):
            return f"{name!r} needs its whole path; did you mean {path!r}?"
    fields = [field for field in type(problem).model_fields if field != "jobs"]
    return unknown("field or option", name, [*options, *fields])
