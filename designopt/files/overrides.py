"""The assignments that `--set` takes."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from designopt.core.errors import ProblemError, quoted
from designopt.core.paths import with_field
from designopt.files.notation import words
from designopt.files.tables.columns import FLAGS

_PREEMPTION = "scheduler.preemption"


class PathError(ProblemError):
    """A dotted path leads nowhere, whatever value it is given."""


def split_assignment(assignment: str, flag: str) -> tuple[str, str]:
    key, equals, value = assignment.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise ProblemError(f"write KEY=VALUE, not {quoted(assignment)}", flag)
    return key.strip(), value.strip()


def parse_value(text: str, path: str = "") -> Any:
    """A value as TOML would read it. A bare word is text; `none` is None, unless it is a choice."""
    if text.lower() == "none" and path != _PREEMPTION:
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return float(text) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", text) else text


def overridden(data: Mapping[str, Any], path: str, value: Any) -> dict[str, Any]:
    """A copy of `data` with the field at `path` set to `value`, or removed if that is None."""
    try:
        return with_field(data, str(path), _in_own_words(str(path), value))
    except ProblemError as error:
        raise PathError(error.message, f"--set {path}") from None


def _in_own_words(path: str, value: Any) -> Any:
    """What a table's cell may say, an override may say too."""
    if value is not None and path == _PREEMPTION:
        return words.preemption(value)
    if path.rpartition(".")[2] in FLAGS and (flag := words.truth(value)) is not None:
        return flag
    return value
