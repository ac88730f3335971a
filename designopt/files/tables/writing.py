"""A switch problem as a function table, with what else the user's own table held."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files import numbers
from designopt.files.tables import columns
from designopt.files.tables.grid import WORKBOOK_SUFFIXES, Merged, Uncomputed
from designopt.files.tables.guarding import csv_text
from designopt.files.tables.reading import FunctionTable
from designopt.files.toml import inline


def render_table(data: Mapping[str, Any], path: Path, like: FunctionTable | None) -> bytes:
    rows = _rows(data, like)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _workbook(rows)
    delimiter, mark = ",", "."
    if path.suffix.lower() in (".tsv", ".tab"):
        delimiter = "\t"
    elif like and like.grid.delimiter:
        delimiter = like.grid.delimiter
    if like and like.numbers.marks == {","}:
        mark = ","
    cells = (
        [numbers.written(cell, mark) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )
    text = csv_text(cells, delimiter)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _rows(data: Mapping[str, Any], like: FunctionTable | None) -> list[list[Any]]:
    records = []
    for job in data["jobs"]:
        for number, function in enumerate(job["functions"]):
            record = {
                **({} if number else job),
                **function,
                "job": job["name"],
                "function": function["name"],
            }
            records.append(record)
    records[0] |= data.get("scheduler", {}) | {
        "problem": data.get("name"),
        "time_unit": data.get("time_unit"),
    }
    used = [
        column
        for column in columns.ALL
        if any(record.get(column) not in (None, "", []) for record in records)
    ]
    rows = [[_cell(record.get(column)) for column in used] for record in records]
    if like is None:
        return [list(used), *rows]
    for record, row in zip(records, rows, strict=True):
        old = like.rows.get((record["job"], record["function"]))
        row += [old and _plain(old.at(index)) for index in like.header.extras]
    titles = [list(map(_plain, row.cells)) for row in like.grid.rows[: like.grid.header()]]
    return [*titles, [*used, *map(like.header.heading, like.header.extras)], *rows]


def _plain(cell: Any) -> Any:
    if isinstance(cell, Merged):
        return _plain(cell.value)
    return cell.formula if isinstance(cell, Uncomputed) else cell


def _cell(value: Any) -> Any:
    if isinstance(value, Mapping):
        return inline(value).as_string()
    if isinstance(value, list):
        is_simple = not any(set(name) & set("[;,\n") for name in value)
        return "; ".join(value) if is_simple else json.dumps(value, ensure_ascii=False)
    return value


def _workbook(rows: list[list[Any]]) -> bytes:
    import openpyxl
    from openpyxl.utils.exceptions import IllegalCharacterError

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Functions"
    try:
        for row in rows:
            sheet.append(row)
    except IllegalCharacterError:
        raise ProblemError(
            "a name holds a control character, which xlsx cannot; save as TOML"
        ) from None
    for column in sheet.columns:
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # never a formula
        longest = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[column[0].coordinate.rstrip("0123456789")].width = min(
            longest + 2, 30
        )
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
