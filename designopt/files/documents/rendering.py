"""A problem's data as the bytes of a file: an edited copy of the user's own, or a fresh one."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files.documents.original import LINE_END, Original, parse_original
from designopt.files.documents.toml import render_toml
from designopt.files.sheets.escaping import csv_bytes
from designopt.files.sheets.patching import patched, sheet_with
from designopt.files.sheets.splicing import spliced
from designopt.files.tables.reading.table_file import FunctionTable
from designopt.files.tables.writing.editing import edits_for
from designopt.files.tables.writing.fresh import (
    as_text,
    render_delimited,
    render_workbook,
    table_rows,
)
from designopt.files.tables.writing.records import have_same_rows
from designopt.switch.scenarios import Scenario

NO_ROOM = "its layout would be lost, as it has no room for these changes"


def edited(original: Original, data: Mapping[str, Any]) -> Original:
    """`original` with the values that differ changed. A ProblemError says what would be lost."""
    if original.table:
        content = _edited_table(original, original.table, data)
    else:
        content = _edited_toml(original, data)
    if content == original.content:
        return original
    with suppress(ProblemError):
        copy = parse_original(original.path, content, original.codec, data)
        # A column that came to be read would be written over by a further edit.
        if _extras(original) <= _extras(copy):
            return copy
    raise ProblemError(NO_ROOM)


def _extras(file: Original) -> set[int]:
    return set(file.table.header.extras) if file.table else set()


def _edited_toml(original: Original, data: Mapping[str, Any]) -> bytes:
    if "kind" not in original.data and data["kind"] == "switch":
        data = {key: value for key, value in data.items() if key != "kind"}
    if "scenarios" in data:
        data = {**data, "scenarios": [_as_written(each, original) for each in data["scenarios"]]}
    text = render_toml(data, LINE_END.sub("\n", original.text).removesuffix("\x1a"))
    return original.encoded(text.replace("\n", "\r\n") if "\r\n" in original.text else text)


def _as_written(scenario: Mapping[str, Any], original: Original) -> Mapping[str, Any]:
    """Paths without quotes are tables within tables, and stay so if their values are the same."""
    olds = original.data.get("scenarios")
    for old in olds if isinstance(olds, list) else ():
        with suppress(ProblemError):
            if Scenario.parse(old).set == scenario.get("set") and "set" in old:
                return {**scenario, "set": old["set"]}
    return scenario


def _edited_table(original: Original, table: FunctionTable, data: Mapping[str, Any]) -> bytes:
    if not have_same_rows(table.data, data):
        raise ProblemError("remarks or formats would be lost, as rows are added, removed or moved")
    if data.get("time_unit") != table.data.get("time_unit"):
        # Times can be compared only once they are in one unit.
        data = {**table.data, "time_unit": data.get("time_unit")}
    edits = edits_for(table, data)
    if not edits:
        return original.content
    if not table.grid.delimiter:
        return patched(original.content, sheet_with(original.content, table.header.row), edits)
    texts = {
        number: {index: as_text(cell, table) for index, cell in cells.items()}
        for number, cells in edits.items()
    }
    return original.encoded(spliced(original.text, table.grid.delimiter, texts))


def fresh(data: Mapping[str, Any], path: Path, like: FunctionTable | None) -> bytes:
    """Text is UTF-8. A table has the title, extra columns, separator and decimal mark of `like`."""
    if path.suffix.lower() == ".toml":
        return render_toml(data).encode()
    rows = table_rows(data, like)
    if path.suffix.lower() == ".xlsx":
        return render_workbook(rows, path)
    return csv_bytes(render_delimited(rows, path, like))
