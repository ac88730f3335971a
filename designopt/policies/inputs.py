"""A problem's inputs as a table, so that a report stands on its own."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from designopt.core.laws.base import Distribution
from designopt.core.results.view import Table, text

MOST_LISTED = 12


def inputs_table(problem: BaseModel) -> Table:
    """What the file states, under the file's own names."""
    return Table("Inputs", ("Input", "Value"), list(_rows(problem, "")))


def _rows(part: BaseModel, prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in _stated(part):
        if not _are_named(value):
            yield prefix + key, _written(value)
            continue
        for entry in value[:MOST_LISTED]:
            if any(_are_named(inner) for _, inner in entry):
                yield from _rows(entry, f"{prefix}{key}.{entry.name}.")
            else:
                yield f"{prefix}{key}.{entry.name}", _written(entry)
        if len(value) > MOST_LISTED:
            yield prefix + key, f"and {len(value) - MOST_LISTED:,} more"


def _stated(part: BaseModel) -> Iterator[tuple[str, Any]]:
    for key, value in part:
        is_given = key in part.model_fields_set and value is not None and value != ()
        if is_given and key not in ("kind", "name", "law"):
            yield key, value


def _are_named(value: Any) -> bool:
    return isinstance(value, tuple) and all(hasattr(entry, "name") for entry in value)


def _written(value: Any) -> str:
    if isinstance(value, Distribution):
        stated = {key: entry for key, entry in value.to_dict().items() if key != "law"}
        fields = ", ".join(f"{key} {_written(entry)}" for key, entry in stated.items())
        return f"{value.law} ({fields})" if fields else value.law
    if isinstance(value, BaseModel):
        fields = ", ".join(f"{key} {_written(entry)}" for key, entry in _stated(value))
        return fields or getattr(value, "name", "")
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, tuple | list):
        return text(value)
    if len(value) > MOST_LISTED:
        return f"{len(value):,} values"
    return f"[{', '.join(map(_written, value))}]"
