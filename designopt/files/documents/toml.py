"""TOML text to plain data, and back with the user's layout and comments kept."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from designopt.core.errors import ProblemError
from designopt.core.schema import DEFAULT_NAMES

# The parser's time grows with the square of a dotted key's length.
_LONG_KEY = re.compile(r"""(\.[ \t]*+([\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")


def parse_toml(text: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):
        raise ProblemError("nests too deeply to be a problem file")
    try:
        data = tomllib.loads(text)
    except ValueError as error:
        raise ProblemError(f"is not valid TOML: {error}") from None
    except RecursionError:
        raise ProblemError("nests too deeply to be a problem file") from None
    if not data:
        raise ProblemError("is empty; `designopt examples` lists problems to start from")
    return data


def render_toml(data: Mapping[str, Any], template: str = "") -> str:
    """`data` as TOML, made by changing as little of `template` as possible."""
    document = tomlkit.parse(template)
    _update(document, data, depth=0)
    return tomlkit.dumps(document)


def _update(table: Any, data: Mapping[str, Any], depth: int) -> None:
    for key in [key for key in table if key not in data]:
        del table[key]
    for key, value in data.items():
        old = table.get(key)
        if _is_block(old) and isinstance(value, Mapping):
            _update(old, value, depth + 1)
        elif _is_rows(old) and _is_rows(value) and len(old) == len(value):
            _update_rows(old, key, value, depth + 1)
        elif key not in table or _unwrapped(old) != value:
            table[key] = _item(value, depth)


def _update_rows(rows: Any, key: str, data: list[Mapping[str, Any]], depth: int) -> None:
    for index, new in enumerate(data):
        old = rows[index]
        if "name" not in old and new.get("name") == f"{DEFAULT_NAMES.get(key)}{index + 1}":
            new = {field: value for field, value in new.items() if field != "name"}
        if _is_block(old):
            _update(old, new, depth)
        elif old.unwrap() != new:
            # Rewritten whole, as adding a key to an inline table leaves its spacing ragged.
            kept = {field: old[field] for field in old if field in new}
            changed = {
                field: new[field] for field in new if _unwrapped(old.get(field)) != new[field]
            }
            rows[index] = inline(kept | changed)


def _item(value: Any, depth: int) -> Any:
    """Top-level tables as blocks, and the rows inside them one to a line."""
    if depth == 0 and isinstance(value, Mapping) and "law" not in value:
        table = tomlkit.table()
        _update(table, value, depth + 1)
        return table
    if _is_rows(value):
        if any(_is_rows(field) for row in value for field in row.values()):
            blocks = tomlkit.aot()
            for row in value:
                blocks.append(_item(row, 0))
            return blocks
        rows = tomlkit.array()
        for row in value:
            rows.add_line(inline(row), indent="  ")
        rows.add_line(indent="")
        return rows
    return inline(value) if isinstance(value, Mapping) else value


def inline(data: Mapping[str, Any]) -> Any:
    def written(value: Any) -> str:
        if _is_rows(value):
            return f"[{', '.join(map(written, value))}]"
        return (inline(value) if isinstance(value, Mapping) else tomlkit.item(value)).as_string()

    entries = ", ".join(
        f"{tomlkit.key(key).as_string()} = {written(value)}" for key, value in data.items()
    )
    return tomlkit.value(f"{{ {entries} }}")


def _is_block(item: Any) -> bool:
    return isinstance(item, Mapping) and not isinstance(item, InlineTable)


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(r, Mapping) for r in value)


def _unwrapped(item: Any) -> Any:
    return item.unwrap() if hasattr(item, "unwrap") else item
