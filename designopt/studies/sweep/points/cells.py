"""What a cell in a table of points gives its key, in the problem's own unit of time."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from designopt.core import units
from designopt.core.errors import ProblemError, quoted
from designopt.files.notation.numbers import NumberReader, is_per_cent, whole
from designopt.files.overrides import parse_value
from designopt.files.sheets.grid import require_value
from designopt.files.tables.columns import COLUMNS
from designopt.files.tables.dimensions import POWER_OF_TIME, TIMES_OF_A_LAW
from designopt.studies.sweep.points.headings import Heading

_TIMES_OF_A_SWITCH = {name for name in COLUMNS if POWER_OF_TIME.get(COLUMNS[name].holds) == 1}
_TIMES_OF_A_POLICY = (
    "service",
    "work",
    "patience",
    "deadline",
    "timeout",
    "period",
    "offset",
    "answer_within",
    "mean_wait",
)
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?\s*[%％]?")
_MULTIPLE = re.compile(r"([1-9]\d*)?\s*(.*)")  # as in `per 30 min`


class CellReader(NamedTuple):
    numbers: NumberReader
    time_unit: str

    def setting(self, cell: Any, heading: Heading, shown: str) -> Any:
        """A unit typed in the cell beats one `shown` by its format, which beats the heading's."""
        key = heading.name
        if cell is None:
            raise ProblemError("is empty; give a value, or `none` to remove the field")
        require_value(cell)
        if isinstance(cell, bool) or _field(key) == "name":
            return cell
        number, unit = cell, ""
        if isinstance(cell, str):
            digits, unit = units.split_quantity(cell)
            if not _NUMBER.fullmatch(digits):
                return _word(cell, heading)
            number = self.numbers.read(digits)
            shown = "%" if is_per_cent(digits) else ""
        if shown == "%":  # the number is a fraction already
            if _is_time(key):
                raise ProblemError("is a percentage, but a time is needed; write the time itself")
            if heading.unit == "%":
                return number
        elif _is_meant_as_unit(key, shown):
            unit = shown
        if unit := unit or heading.unit:
            # Through its digits, so that 190 s gives the same number as 190 / 60 typed out.
            number = float(Fraction(str(number)) * self._scale(key, unit))
        return whole(number)

    def _scale(self, key: str, unit: str) -> Fraction:
        if unit == "%" and not _is_time(key):
            return Fraction(1, 100)
        rate = units.rate_unit(unit) if _is_rate(key) else None
        if not rate and not _is_time(key):
            raise ProblemError(
                f"the unit {quoted(unit)} cannot be converted for {_field(key)}; remove it"
            )
        if not self.time_unit:
            raise ProblemError(f"is in {quoted(unit)}, but the problem has no `time_unit`; add one")
        if not rate:
            return units.ratio(unit, self.time_unit)
        span, events = rate
        count, name = _MULTIPLE.findall(span)[0]
        return events / (int(count or 1) * units.ratio(name, self.time_unit))


def is_unit_of(key: str, text: str) -> bool:
    if _is_time(key):
        return units.time_unit(text) is not None
    if _is_rate(key):
        return units.rate_unit(text) is not None
    return text == "%"


def _is_meant_as_unit(key: str, shown: str) -> bool:
    """Any word that a format shows with a time is one, known or not; `0 "agents"` has none."""
    if _is_time(key):
        return units.has_words(shown)
    return bool(units.time_unit(shown) or units.rate_unit(shown))


def _field(key: str) -> str:
    return key.rpartition(".")[2]


def _is_time(key: str) -> bool:
    field = _field(key)
    if field in TIMES_OF_A_LAW or field in _TIMES_OF_A_POLICY:
        return True
    # A switch has no time at its top level, where `overhead` is another kind's field.
    return field != key and field in _TIMES_OF_A_SWITCH


def _is_rate(key: str) -> bool:
    return key.endswith("rate")


def _word(text: str, heading: Heading) -> Any:
    """A word, a list or a law."""
    value = parse_value(text.lower() if text.lower() in ("true", "false") else text, heading.name)
    if heading.unit and isinstance(value, dict | list):
        raise ProblemError("is a list or a law, which the heading's unit cannot convert")
    return value
