"""The cells of a row of units, which stands right under a header."""

import re

from designopt.core.errors import ProblemError, quoted
from designopt.core.units import unbracketed, usual_name
from designopt.files.sheets.grid import Merged, Row, cell_name, is_comment

_NO_UNIT = ("", "-", "–", "—", "1", "n/a")
# `1/s` is a unit, and `1 = highest` a remark, but `50/s` is a rate.
_VALUE = re.compile(r"(?!1 ?/|\d+ ?(=|\.\.|-\d| is | to ))[-+−]?[.,]?\d")


def unit_in(row: Row, index: int) -> str:
    """Without brackets, or the mark that makes a comment of the row."""
    cell = row.at(index)
    if cell is None or isinstance(cell, Merged):
        return ""
    unit = unbracketed(cell.lstrip("#/") if is_comment(cell) else str(cell))
    return "" if unit.lower() in _NO_UNIT else unit


def holds_a_value(row: Row, index: int) -> bool:
    return bool(_VALUE.match(unit_in(row, index)))


def unit_with(row: Row, index: int, headed: str) -> str:
    """The unit of a column whose heading has the unit `headed`, if any."""
    unit = unit_in(row, index)
    if unit and headed and usual_name(unit) != usual_name(headed):
        raise ProblemError(
            f"gives the unit {quoted(unit)}, but its heading gives {quoted(headed)}; keep one",
            cell_name(row.number, index),
        )
    return unit or headed
