"""What one cell of a function table means in its column."""

import datetime
import re
import unicodedata
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files.numbers import NumberReader
from designopt.files.overrides import parse_value
from designopt.files.tables import columns
from designopt.files.tables.grid import Merged, Uncomputed

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def value_of(cell: Any, column: str, numbers: NumberReader) -> Any:
    if isinstance(cell, Merged):
        # One cost across three rows may be that of each or of all; one priority is a task.
        if column in columns.FUNCTION and column != "priority":
            raise ProblemError("is merged with the cell above; unmerge it, and fill in each row")
        cell = cell.value
    _require_typed_value(cell)
    if column in columns.NUMBERS:
        number = numbers.read(cell) if isinstance(cell, str) else cell
        is_whole = isinstance(number, float) and number.is_integer() and abs(number) < 1e15
        return int(number) if is_whole else number
    text = unicodedata.normalize("NFC", str(cell))
    if column == "service" or (column == "above" and text.startswith("[")):
        return parse_value(text)
    if column == "above":
        return [name.strip() for name in re.split("[;,\n]", text) if name.strip()]
    return re.sub(r"[\s_]+", "-", text.lower()) if column in columns.WORDS else text


def _require_typed_value(cell: Any) -> None:
    if isinstance(cell, Uncomputed):
        raise ProblemError("holds a formula with no value; open the workbook and save it again")
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise ProblemError(f"holds the spreadsheet's error {cell}; mend its formula")
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise ProblemError(
            "the spreadsheet has made a date or a time of this; "
            "format the cell as a number or text and type it again"
        )
