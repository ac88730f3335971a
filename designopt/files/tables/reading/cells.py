"""What one cell of a function table means in its column."""

import re
import unicodedata
from fractions import Fraction
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, quoted
from designopt.core.units import split_quantity
from designopt.files.notation import words
from designopt.files.notation.numbers import NumberReader, is_per_cent, whole
from designopt.files.overrides import parse_value
from designopt.files.sheets.grid import Merged, Place, cell_name, require_value
from designopt.files.tables import columns
from designopt.files.tables.columns import COLUMNS, Holds
from designopt.files.tables.dimensions import Unit, known_unit, unit_of
from designopt.files.tables.layout.headings import Heading


class Entry(NamedTuple):
    """A cell that has been read, but is still in its own unit."""

    heading: Heading
    place: Place
    value: Any
    unit: Unit
    suffix: str = ""  # the unit, where it is typed in the cell
    is_reworded: bool = False  # the cell holds a synonym of the value

    def error(self, message: str) -> ProblemError:
        return ProblemError(message, f"{cell_name(*self.place)} ({self.heading.column})")


def read_cell(
    cell: Any, heading: Heading, place: Place, shown: str, numbers: NumberReader
) -> Entry:
    """A unit typed in the cell comes first, then one `shown` by its format, then the heading's."""
    entry, column = Entry(heading, place, None, Unit()), heading.column
    try:
        cell = _typed_value(cell, column)
        if column in columns.FLAGS:
            return entry._replace(value=_flag(cell, heading))
        if column == "preemption":
            word = words.preemption(str(cell))
            return entry._replace(value=word, is_reworded=word != str(cell).lower())
        if column == "priority" and words.means_interrupt(cell):
            return entry._replace(value=words.INTERRUPT)
        if COLUMNS[column].holds is Holds.LAW and isinstance(cell, str):
            cell = parse_value(unicodedata.normalize("NFC", cell))
        elif column not in columns.NUMBERS and COLUMNS[column].holds is not Holds.LAW:
            return entry._replace(value=_text(cell, COLUMNS[column].holds))
        if isinstance(cell, bool):
            raise ProblemError(f"{str(cell).upper()} is not a number; write one, or leave it empty")
        if not isinstance(cell, str):
            return entry._replace(value=whole(cell), unit=unit_under(heading, shown))
        digits, suffix = split_quantity(cell)
        if not (unit := known_unit(suffix, column)):
            digits, suffix = cell, ""
            unit = unit_under(heading, "%" if is_per_cent(cell) else "")
        return entry._replace(value=whole(numbers.read(digits)), unit=unit, suffix=suffix)
    except ProblemError as error:
        raise entry.error(error.message) from None


def unit_under(heading: Heading, shown: str) -> Unit:
    """The unit of a number that is `shown` with these words, under this heading."""
    column = heading.column
    if shown == "%":  # the number is a fraction already
        if column == "percentile":
            return Unit(scale=Fraction(100))
        if known_unit("%", column):
            return Unit(is_share=True)
        if COLUMNS[column].holds not in (Holds.NUMBER, Holds.RATE):
            raise ProblemError("is a percentage, but a time is needed; write the time itself")
    if unit := known_unit(shown, column) or unit_of(heading.unit, column):
        return unit
    raise ProblemError(
        f"the unit {quoted(heading.unit)} in its heading does not suit `{column}`; "
        f"write one such as {_EXAMPLES[COLUMNS[column].holds]}"
    )


_EXAMPLES = {
    Holds.TIME: "ms",
    Holds.LAW: "ms",
    Holds.TIME_SQUARED: "ms^2",
    Holds.RATE: "Hz or 1/ms, which counts jobs",
    Holds.RATIO: "%, or none for a fraction",
}


def _flag(cell: Any, heading: Heading) -> bool | None:
    if cell in ("-", "–", "—"):  # as good as empty
        return None
    if (flag := words.truth(cell)) is None:
        raise ProblemError(f"{quoted(cell)} is neither yes nor no; write one, or leave it empty")
    return not flag if heading.is_opposite else flag


def _text(cell: Any, holds: Holds) -> Any:
    text = unicodedata.normalize("NFC", str(cell))
    if holds is Holds.NAMES:
        return parse_value(text) if text.startswith("[") else names_in(text)
    return re.sub(r"[\s_]+", "-", text.lower()) if holds is Holds.WORD else text


def names_in(text: str) -> list[str]:
    return [name.strip() for name in re.split("[;,\n]", text) if name.strip()]


def _typed_value(cell: Any, column: str) -> Any:
    if isinstance(cell, Merged):
        # One cost across three rows may be that of each or of all; one priority is a task.
        if column in columns.FUNCTION and column != "priority":
            raise ProblemError("is merged with the cell above; unmerge it, and fill in each row")
        cell = cell.value
    require_value(cell)
    return cell
