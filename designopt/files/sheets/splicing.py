"""Changing some cells of a CSV or TSV file, and no other character."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from designopt.files.sheets.escaping import csv_text

Edits = Mapping[int, Mapping[int, Any]]  # new contents, by row number and cell index


def spliced(text: str, delimiter: str, edits: Edits) -> str:
    lines = []
    for number, (cells, line_end) in enumerate(_records(text, delimiter), start=1):
        for index, content in edits.get(number, {}).items():
            cells += [""] * (index + 1 - len(cells))
            cells[index] = _replaced(cells[index], content, delimiter)
        lines.append(delimiter.join(cells) + line_end)
    return "".join(lines)


def _records(text: str, delimiter: str) -> Iterator[tuple[list[str], str]]:
    """Cells as they are typed, with their spaces and quotation marks, which `csv` would drop."""
    separator = re.escape(delimiter)
    cell = re.compile(
        rf'((?: *"(?:[^"]|"")*+")?[^{separator}\r\n]*)({separator}|\r{{1,2}}\n|[\r\n]|\Z)'
    )
    cells = []
    for match in cell.finditer(text.removesuffix("\x1a")):
        cells.append(match[1])
        if match[2] != delimiter:
            yield cells, match[2]
            cells = []


def _replaced(typed: str, content: Any, delimiter: str) -> str:
    if content is None:
        return ""
    indent = typed.removesuffix(typed.lstrip(" "))
    return indent + csv_text([[content]], delimiter).removesuffix("\r\n")
