"""A switch problem's data under the names of a table's columns."""

import json
import math
from collections.abc import Mapping
from typing import Any

from designopt.files.documents.toml import inline
from designopt.files.tables import columns
from designopt.switch.function import Function

Record = dict[str, Any]
USUAL_FLAGS = {flag: Function.model_fields[flag].default for flag in columns.FLAGS}


def problem_record(data: Mapping[str, Any]) -> Record:
    return _record({**data, **data.get("scheduler", {})}, "problem")


def job_record(job: Mapping[str, Any]) -> Record:
    return _record(job, "job")


def function_record(function: Mapping[str, Any]) -> Record:
    """Flags are always stated, as an empty cell among others could be taken either way."""
    return _record({**USUAL_FLAGS, **function}, "function")


def _record(fields: Mapping[str, Any], name_column: str) -> Record:
    named = {**fields, name_column: fields.get("name")}
    return {
        column: named[column] for column in columns.ALL if named.get(column) not in (None, "", [])
    }


def function_names(data: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The job and the function of each row."""
    return [(job["name"], entry["name"]) for job in data["jobs"] for entry in job["functions"]]


def have_same_rows(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Rows match by position, so that a renamed one keeps its remarks, unless some have moved."""
    return _in_step(one["jobs"], other["jobs"]) and all(
        _in_step(job["functions"], twin["functions"])
        for job, twin in zip(one["jobs"], other["jobs"], strict=True)
    )


def _in_step(entries: list[Any], others: list[Any]) -> bool:
    places = {entry["name"]: place for place, entry in enumerate(entries)}
    return len(entries) == len(others) and all(
        places.get(other["name"], place) == place for place, other in enumerate(others)
    )


def as_cell(value: Any) -> Any:
    """A flag, a law or a list as text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return inline(value).as_string()
    if isinstance(value, list):
        is_simple = all(isinstance(name, str) and set(name).isdisjoint("[;,\n") for name in value)
        return "; ".join(value) if is_simple else json.dumps(value, ensure_ascii=False)
    return value


def agree(one: Any, other: Any) -> bool:
    """To the digits that a spreadsheet keeps."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(agree(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(agree, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-14)
    return bool(one == other)
