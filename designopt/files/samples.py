"""Files of measured samples, which `empirical` laws refer to.

A loaded law holds the values, so it can go to any worker, and the file's full path, so that it
can be saved as a reference again.
"""

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.disk import read_bytes
from designopt.files.numbers import NumberReader
from designopt.files.tables.workbook import is_workbook, read_workbook
from designopt.files.text import decoded, notice, without_notices

_MAX_DEPTH = 12
_TWO_COLUMNS = "looks like two columns; keep only the times, one to a line"


def with_samples(data: Any, folder: Path) -> Any:
    """`data` with the values of every sample file read in. Paths are relative to `folder`."""

    def read(law: Mapping[str, Any]) -> dict[str, Any]:
        if "values" in law:
            return dict(law)
        path = folder / law["file"]
        return {**law, "values": read_samples(path), "file": str(path.resolve())}

    return _each_law(data, read, depth=0)


def with_sample_files(data: Mapping[str, Any], folder: Path) -> Any:
    """`data` referring to its sample files from `folder`, where they still hold the same values."""

    def refer(law: Mapping[str, Any]) -> dict[str, Any]:
        with suppress(ProblemError, ValueError):  # the file is gone, or on another drive
            if read_samples(Path(law["file"])) == law["values"]:
                relative = Path(os.path.relpath(law["file"], folder.resolve()))
                return {key: law[key] for key in law if key != "values"} | {
                    "file": relative.as_posix()
                }
        return {key: law[key] for key in law if key != "file"}

    return _each_law(data, refer, depth=0)


def read_samples(path: Path) -> list[float]:
    """One time to a line or row, perhaps under a heading."""
    entries = _entries(path)
    headings = list(takewhile(_is_heading, (text for _, text in entries)))
    if len(headings) > 1 or any(map(str.isdigit, "".join(headings))):
        notice(path, f"{listed(map(quoted, headings))} was taken for a heading, not for samples")
    del entries[: len(headings)]
    if entries and re.search(r"\w[,;]\w", "".join(headings[-1:])) and "," in entries[0][1]:
        raise ProblemError(_TWO_COLUMNS, f"line {entries[0][0]}", str(path))
    if not entries:
        raise ProblemError("holds no samples; put one number on each line", file=str(path))
    if len(entries) > 2 and any(
        all(text.startswith(f"{count},") for count, (_, text) in enumerate(entries, first))
        for first in (0, 1)
    ):
        raise ProblemError(_TWO_COLUMNS, f"line {entries[0][0]}", str(path))
    texts = dict.fromkeys(text for _, text in entries)
    reader = NumberReader(texts, usual_mark=".")
    if spaced := next((number for number, text in entries if " " in text and text[0].isdigit()), 0):
        raise ProblemError(_TWO_COLUMNS, f"line {spaced}", str(path))
    if "," in reader.marks:
        notice(path, "the commas were read as decimal marks, not as separating columns")
    values: dict[str, float] = {}
    for number, text in entries:
        try:
            if text not in values and values.setdefault(text, reader.read(text)) < 0:
                raise ProblemError(f"{quoted(text)} is negative; a time is 0 or more")
        except ProblemError as error:
            message = error.message.replace("or leave it empty", "one number to a line")
            raise ProblemError(message, f"line {number}", str(path)) from None
    return [values[text] for _, text in entries]


def _entries(path: Path) -> list[tuple[int, str]]:
    content = read_bytes(path)
    try:
        if is_workbook(content):
            rows = read_workbook(path, content).rows
            return [
                (number, "; ".join(str(cell) for cell in cells if cell is not None))
                for number, cells in rows
            ]
        with without_notices():  # a code page can only matter to the heading
            lines = decoded(content, path).split("\n")
    except ProblemError as error:
        raise error.in_file(path) from None
    # A spreadsheet's error, such as #N/A, is no comment.
    texts = (
        re.sub(r"#(?![A-Z/0]+[!?]|N/A).*", "", line).strip().rstrip(",;").strip('"')
        for line in lines
    )
    return [(number, text) for number, text in enumerate(texts, start=1) if text]


def _is_heading(text: str) -> bool:
    return text[0].isalpha() and text.lower() not in ("nan", "inf", "infinity", "n/a", "na")


def _each_law(data: Any, change: Callable[[Mapping[str, Any]], Any], depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise ProblemError("nests too deeply to be a problem")
    if isinstance(data, Mapping):
        if isinstance(data.get("file"), str) and str(data.get("law")) == "empirical":
            return change(data)
        return {key: _each_law(value, change, depth + 1) for key, value in data.items()}
    if isinstance(data, list | tuple) and data and isinstance(data[0], Mapping):
        return [_each_law(entry, change, depth + 1) for entry in data]
    return data
