"""The one result type."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from designopt.core.results.html import details_html, summary_html
from designopt.core.results.keys.common import CommonKeys
from designopt.core.results.keys.policies import (
    RenegingKeys,
    SharingKeys,
    TimeCriticalKeys,
    TimeoutKeys,
)
from designopt.core.results.keys.studies import StudyKeys
from designopt.core.results.keys.switch import SwitchKeys
from designopt.core.results.view import View
from designopt.core.schema import Problem, notices_of


class Record(Mapping[str, Any]):
    """An immutable mapping whose keys are also attributes. Lists inside become tuples."""

    _entries: dict[str, Any]

    def __init__(self, entries: Mapping[str, Any]) -> None:
        object.__setattr__(self, "_entries", {key: _frozen(entries[key]) for key in entries})

    def __getitem__(self, key: str) -> Any:
        return self._entries[key]

    def __getattr__(self, key: str) -> Any:
        if not key.startswith("_") and key in self._entries:
            return self._entries[key]
        raise AttributeError(key)

    def __setattr__(self, key: str, value: Any) -> None:
        raise AttributeError("results are immutable")

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)


@dataclass(frozen=True, init=False, repr=False)
class Result(
    CommonKeys, SwitchKeys, TimeCriticalKeys, TimeoutKeys, RenegingKeys, SharingKeys, StudyKeys
):
    """What the verbs and the studies return. It is immutable, and can be pickled.

    Every key of `to_dict()` is also an attribute. Type checkers know the keys of every kind, and
    a result has those of its own kind and verb, which `dir(result)` lists.

    Args:
        problem: The problem with the answer filled in, or None.
        values: The keys and their values.
        describe: Makes the view that terminals, reports and notebooks show.
        warnings: Reasons for caution.

    Example:
        >>> import designopt
        >>> result = designopt.evaluate(designopt.load(designopt.example("call-processor")))
        >>> result.tasks[0].sojourn == result.to_dict()["tasks"][0]["sojourn"]
        True
    """

    problem: Any
    """The problem with the answer filled in, ready for another verb. None for a comparison."""
    warnings: tuple[str, ...]
    """Reasons for caution, beginning with any notices about the problem's files."""
    _values: Record
    _describe: Callable[[Result], View] = field(compare=False)

    def __init__(
        self,
        problem: Problem | None,
        values: Mapping[str, Any],
        describe: Callable[[Result], View],
        warnings: Iterable[str] = (),
    ) -> None:
        # `describe` must be a module-level function or a partial of one, to be pickled.
        notices = notices_of(problem) if problem else ()
        vars(self).update(
            problem=problem,
            warnings=(*notices, *(text for text in warnings if text not in notices)),
            _values=Record({"kind": problem and problem.kind, **values}),
            _describe=describe,
        )

    if not TYPE_CHECKING:  # a checker that saw this would accept any misspelt key

        def __getattr__(self, key: str) -> Any:
            if key.startswith("_"):
                raise AttributeError(key)
            if key not in self._values:
                known = ", ".join(self._values)
                raise AttributeError(f"this result has no {key!r}; it has {known}")
            return self._values[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._values]

    def __repr__(self) -> str:
        return f"<Result: {view_of(self).headline}>"

    def _repr_html_(self) -> str:
        """For notebooks. The classes keep MathJax from reading a name with $ as a formula."""
        view = view_of(self)
        body = summary_html(view, self.warnings) + details_html(view)
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def to_dict(self) -> dict[str, Any]:
        """Plain data that is strict JSON: what `--json` prints."""
        return {**_plain(self._values), "warnings": list(self.warnings)}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best design found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def view_of(result: Result) -> View:
    """The result's description of itself. Not a method, to keep it out of the public API."""
    view = result._describe(result)
    assumed = [("Assumed", each) for each in result._values.get("assumptions", ())]
    return replace(view, facts=[*assumed, *view.facts])


def _frozen(value: Any) -> Any:
    if type(value) in (float, int, str):  # most of a large study, and the checks below are slow
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return value if isinstance(value, Record) else Record(value)
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and math.isinf(value):
        return None
    return value
