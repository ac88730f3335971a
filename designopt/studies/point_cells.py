"""What a cell in a table of points gives its key, in the problem's own unit of time."""

import re
from fractions import Fraction
from typing import Any

from designopt.core.errors import ProblemError, quoted
from designopt.files.numbers import NumberReader
from designopt.files.overrides import parse_value
from designopt.files.units import ratio, split_quantity
from designopt.studies.headings import Heading

_TIMES = {
    *("mean", "sd", "low", "high", "limit", "start_limit", "deadline", "period", "offset"),
    *("service", "patience", "timeout", "answer_within", "mean_wait"),
}
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?\s*[%％]?")
_PER = re.compile(r"[^/]*?(?:/|\bper\b)\s*(?P<count>[1-9]\d*)?\s*(?P<unit>\D+)")
_HERTZ = {"hz": "/s", "khz": "/ms"}


def setting_from(cell: Any, heading: Heading, numbers: NumberReader, time_unit: str) -> Any:
    field = heading.name.rpartition(".")[2]
    if cell is None:
        raise ProblemError("is empty; give a value, or `none` to remove the field")
    if not isinstance(cell, str | int | float) or str(cell).startswith("#"):
        raise ProblemError(
            "holds a date, a spreadsheet's error or a formula with no value; type the value itself"
        )
    if isinstance(cell, bool) or field == "name":
        return cell
    digits, unit = split_quantity(cell) if isinstance(cell, str) else (cell, "")
    if isinstance(digits, str) and _NUMBER.fullmatch(digits):
        number = numbers.read(digits)
        if digits.endswith(("%", "％")) and heading.unit == "%":
            return number
    elif isinstance(digits, int | float):
        number = digits
    else:
        word = parse_value(str(cell))  # a word, a list or a law
        if heading.unit and isinstance(word, dict | list):
            raise ProblemError("is a list or a law, which the heading's unit cannot convert")
        return word.lower() == "true" if str(word).lower() in ("true", "false") else word
    if unit := unit or heading.unit:
        # Through its digits, so that 190 s gives the same number as 190 / 60 typed out.
        number = float(Fraction(str(number)) * _scale(field, unit, time_unit))
    return int(number) if float(number).is_integer() and abs(number) < 1e15 else number


def _scale(field: str, unit: str, time_unit: str) -> Fraction:
    if unit == "%" and field not in _TIMES:
        return Fraction(1, 100)
    per = _PER.fullmatch(_HERTZ.get(unit.lower(), unit.lower())) if field.endswith("rate") else None
    if not per and field not in _TIMES:
        raise ProblemError(f"the unit {quoted(unit)} cannot be converted for {field}; remove it")
    if not time_unit:
        raise ProblemError(f"is in {quoted(unit)}, but the problem has no `time_unit`; give it one")
    if per:
        return 1 / (int(per["count"] or 1) * ratio(per["unit"].strip(), time_unit))
    return ratio(unit, time_unit)
