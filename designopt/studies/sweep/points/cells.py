"""What a cell in a table of points gives its key, in the problem's own unit of time."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, quoted
from designopt.files.notation import units
from designopt.files.notation.numbers import NumberReader
from designopt.files.overrides import parse_value
from designopt.files.sheets.grid import SPREADSHEET_ERROR
from designopt.files.tables.reading.cells import whole
from designopt.studies.sweep.points.headings import Heading

_TIMES = {
    *("mean", "sd", "low", "high", "limit", "start_limit", "deadline", "period", "offset"),
    *("service", "patience", "timeout", "answer_within", "mean_wait"),
}
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?\s*[%％]?")
_MULTIPLE = re.compile(r"([1-9]\d*)?\s*(.*)")  # as in `per 30 min`


class CellReader(NamedTuple):
    numbers: NumberReader
    time_unit: str

    def setting(self, cell: Any, heading: Heading, shown: str) -> Any:
        """A unit typed in the cell beats one `shown` by its format, which beats the heading's."""
        field = heading.name.rpartition(".")[2]
        if cell is None:
            raise ProblemError("is empty; give a value, or `none` to remove the field")
        if not isinstance(cell, str | int | float) or SPREADSHEET_ERROR.fullmatch(str(cell)):
            raise ProblemError(
                "holds a date, a spreadsheet's error or a formula with no value; type the value"
            )
        if isinstance(cell, bool) or field == "name":
            return cell
        number, unit = cell, ""
        if isinstance(cell, str):
            digits, unit = units.split_quantity(cell)
            if not _NUMBER.fullmatch(digits):
                return _word(cell, heading)
            number = self.numbers.read(digits)
            shown = "%" if digits.endswith(("%", "％")) else ""
        if shown == "%":  # the number is a fraction already
            if field in _TIMES:
                raise ProblemError("is a percentage, but a time is needed; write the time itself")
            if heading.unit == "%":
                return number
        elif units.time_unit(shown) or units.rate_unit(shown):
            unit = shown
        if unit := unit or heading.unit:
            # Through its digits, so that 190 s gives the same number as 190 / 60 typed out.
            number = float(Fraction(str(number)) * self._scale(field, unit))
        return whole(number)

    def _scale(self, field: str, unit: str) -> Fraction:
        if unit == "%" and field not in _TIMES:
            return Fraction(1, 100)
        rate = units.rate_unit(unit) if field.endswith("rate") else None
        if not rate and field not in _TIMES:
            raise ProblemError(
                f"the unit {quoted(unit)} cannot be converted for {field}; remove it"
            )
        if not self.time_unit:
            raise ProblemError(f"is in {quoted(unit)}, but the problem has no `time_unit`; add one")
        if not rate:
            return units.ratio(unit, self.time_unit)
        span, events = rate
        count, name = _MULTIPLE.findall(span)[0]
        return events / (int(count or 1) * units.ratio(name, self.time_unit))


def _word(text: str, heading: Heading) -> Any:
    """A word, a list or a law."""
    value = parse_value(text.lower() if text.lower() in ("true", "false") else text)
    if heading.unit and isinstance(value, dict | list):
        raise ProblemError("is a list or a law, which the heading's unit cannot convert")
    return value
