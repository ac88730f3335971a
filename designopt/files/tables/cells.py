"""What the cells of a function table mean in the problem's unit, and which cells give a value."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from designopt.core import units
from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.laws.base import TIMES
from designopt.core.units import has_words, usual_name
from designopt.files.notation import words
from designopt.files.notation.numbers import NumberReader, not_a_number, whole, written
from designopt.files.notices import IGNORE, assume, notice
from designopt.files.overrides import parse_value
from designopt.files.sheets.grid import Merged, Place, Row, cell_name, value_of
from designopt.files.sheets.header import Header
from designopt.files.sheets.headings import Heading, Holds, Unit
from designopt.files.tables import columns
from designopt.files.tables.layout import SettingRow

REST = "else"  # as a probability: all that the other alternatives leave
_NEXT_TO_NOTHING = re.compile(r"< ?(1|0[.,]\d+) ?%")  # as `top` and kernels print a load


class ReadCell(NamedTuple):
    """A cell that has been read, but is still in its own unit."""

    heading: Heading
    place: Place
    value: Any
    unit: Unit
    suffix: str = ""  # the unit, where it is typed in the cell
    is_reworded: bool = False  # the cell holds a synonym of the value

    def error(self, message: str) -> ProblemError:
        place = f"{cell_name(*self.place)} ({self.heading.column})"
        return ProblemError(message + other_meaning(self.heading), place)


def other_meaning(heading: Heading) -> str:
    if not heading.is_guess:
        return ""
    return f". If the heading means something else, give {heading.flag(IGNORE)}"


def read_cell(
    cell: Any, heading: Heading, place: Place, shown: str, numbers: NumberReader
) -> ReadCell:
    """A unit typed in the cell comes first, then one `shown` by its format, then the heading's."""
    entry, column = ReadCell(heading, place, None, Unit()), heading.column
    try:
        # One cost across three rows may be that of each or of all; one priority is a task.
        if isinstance(cell, Merged) and column in columns.FUNCTION and column != "priority":
            raise ProblemError("is merged with the cell above; unmerge it, and fill in each row")
        if (word := _word(cell := value_of(cell), heading)) is not None:
            is_reworded = column == "preemption" and word != str(cell).lower()
            return entry._replace(value=word, is_reworded=is_reworded)
        if heading.holds is Holds.LAW and isinstance(law := parse_value(str(cell)), dict | list):
            return entry._replace(value=law, unit=heading.unit_under(""))
        number, suffix = numbers.read(cell)
        if suffix == "%" or not suffix:
            shown = suffix or ("" if isinstance(cell, str) else shown)
            return entry._replace(value=whole(number), unit=heading.unit_under(shown))
        if not (unit := heading.known_unit(suffix)):
            raise not_a_number(cell)
        return entry._replace(value=whole(number), unit=unit, suffix=suffix)
    except ProblemError as error:
        raise entry.error(error.message) from None


def _word(cell: Any, heading: Heading) -> Any:
    """What a cell holds if that is no number to be read; otherwise None."""
    column, holds, text = heading.column, heading.holds, unicodedata.normalize("NFC", str(cell))
    if holds is Holds.FLAG:
        if (truth := words.truth(cell)) is None:
            raise ProblemError(
                f"{quoted(cell)} is neither yes nor no; write one, or leave it empty"
            )
        return truth != heading.is_opposite
    if column == "preemption":
        return words.preemption(text)
    if column == "priority" and words.means_interrupt(cell):
        return words.INTERRUPT
    if column == "probability" and text.lower() in (REST, "otherwise", "rest"):
        return REST
    if column == "load" and _NEXT_TO_NOTHING.fullmatch(text):
        return 0
    if holds is Holds.LAW or holds.is_number:
        return None
    if holds is Holds.NAMES:
        return parse_value(text) if text.startswith("[") else names_in(text)
    return re.sub(r"[\s_]+", "-", text.lower()) if holds is Holds.WORD else text


def names_in(text: str) -> list[str]:
    return [name.strip() for name in re.split("[;,\n]", text) if name.strip()]


class Converter:
    """`own` is the unit of a number that states none, and `target` that of the problem."""

    def __init__(
        self, entries: list[ReadCell], headings: list[Heading], wanted: str | None
    ) -> None:
        self._timed = [entry for entry in entries if entry.heading.holds.power]
        self._headed = {
            heading.column: unit.time if _keeps_spelling(heading) else units.usual_name(unit.time)
            for heading in headings
            if (unit := heading.unit_of(heading.unit)) and unit.time
        }
        stated = [entry.value for entry in entries if entry.heading.column == "time_unit"]
        self._is_stated = bool(stated)
        self._is_replayed = any(entry.heading.column == "arrivals" for entry in entries)
        self._has_mean = any(heading.column == "mean" for heading in headings)
        self.own = self.target = stated[0] if stated else self._unit_of_times()
        if wanted and units.time_unit(wanted) and units.time_unit(self.own):
            self.target = wanted

    def value(self, entry: ReadCell, mean: float | None = None) -> Any:
        """`mean` is that of the entry's row, for a spread in per cent."""
        try:
            convert = _inverse if entry.unit.is_inverse else _scaled
            value = convert(entry.value, self._factor(entry.heading, entry.unit, mean))
        except ProblemError as error:
            raise entry.error(error.message) from None
        if not entry.heading.is_root:
            return value
        if value < 0:
            raise entry.error(f"must be at least 0, not {value}")
        return whole(float(Decimal(repr(value)) ** 2))

    def undone(self, value: Any, heading: Heading, unit: Unit, mean: float | None) -> Any:
        """The number that stands for `value` in this unit."""
        factor = self._factor(heading, unit, mean)
        if unit.is_inverse:
            return _inverse(value, factor)
        return _scaled(math.sqrt(value) if heading.is_root else value, 1 / (factor or Fraction(1)))

    def label(self) -> str:
        """The problem's `time_unit`.

        A number format or the `service` heading gives one only where it matters to a value: the
        label is part of the fingerprint of a stored study, so it must not come and go.
        """
        is_named = (
            self._is_replayed
            or self._headed.keys() - {"service"}
            or any(
                entry.suffix or (isinstance(entry.value, dict) and "file" in entry.value)
                for entry in self._timed
            )
        )
        return self.target if is_named or self._converted() else ""

    def assumptions(self) -> Iterator[str]:
        """Where units differ, a number that states none might be in any of them."""
        unitless = [e for e in self._timed if not (e.unit.time or e.unit.is_share)]
        bare = listed(dict.fromkeys(f"`{entry.heading.column}`" for entry in unitless))
        stated = {units.usual_name(entry.unit.time) for entry in self._timed if entry.unit.time}
        has_unit = all(e.unit.time for e in self._timed if e.heading.column in columns.TIMES)
        is_mixed = len(stated | {units.usual_name(self.own)}) > 1
        is_foreign = any(e.heading.holds is Holds.RATE and e.heading.doubt > 0 for e in unitless)
        if bare and stated and (is_mixed or is_foreign or not (has_unit or self._is_stated)):
            yield f"no unit is given for {bare}, so {self.own} was taken; add one to the heading"
        if self._is_replayed and units.usual_name(self.own) != units.usual_name(self.target):
            yield f"`arrivals` that state no unit are read in {self.target}, not in {self.own}"

    def _converted(self) -> bool:
        target = units.usual_name(self.target)
        return any(units.usual_name(entry.unit.time or self.own) != target for entry in self._timed)

    def _unit_of_times(self) -> str:
        """That of the time column; failing that, the only one in the table."""
        typed = ((each.heading.column, units.usual_name(each.unit.time)) for each in self._timed)
        stated = [*self._headed.items(), *(pair for pair in typed if pair[1])]
        # A column for the worst case never changes what the bare numbers of the others mean.
        extra = set(columns.WORST_CASE) - (set() if self._has_mean else {"wcet"})
        stated = [pair for pair in stated if pair[0] not in extra] or stated
        found = [unit for column, unit in stated if column in columns.TIMES]
        found += [unit for column, unit in stated if column not in columns.TIMES]
        if len(set(map(units.usual_name, found))) == 1:
            spelt = [unit for name, unit in stated if name in self._headed.keys() - {"service"}]
            return (spelt or found)[0]
        if found and not any(column in columns.TIMES for column, _ in stated):
            raise ProblemError(
                f"uses the units {listed(dict.fromkeys(found))}, but the functions' times state "
                "none; add theirs to the heading, as in `mean (ms)`"
            )
        return found[0] if found else ""

    def _factor(self, heading: Heading, unit: Unit, mean: float | None) -> Fraction:
        if not (power := -1 if unit.is_inverse else heading.holds.power):
            return unit.scale
        if not unit.is_share:
            return unit.scale * units.ratio(unit.time or self.own, self.target) ** power
        if mean is None or not math.isfinite(mean):
            raise ProblemError("is a percentage of the mean, but the row has no `mean`; add it")
        return unit.scale * Fraction(repr(mean))


def _keeps_spelling(heading: Heading) -> bool:
    return not heading.doubt and heading.column != "wcet"


def _inverse(value: float, factor: Fraction) -> float:
    """A period from a frequency, or the other way round."""
    return value and whole(float(1 / (Fraction(repr(value)) * factor)))


def _scaled(value: Any, factor: Fraction) -> Any:
    """In decimal, so that 0.07 s is 70 ms and not 70.00000000000001."""
    if factor == 1:
        return value
    if isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    if isinstance(value, dict):
        if "file" in value:
            raise ProblemError(
                "a file of samples cannot be converted from its column's unit; "
                "make that unit the `time_unit`"
            )
        return value | {key: _scaled(value[key], factor) for key in TIMES if key in value}
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value  # for validation to refuse
    return whole(float(Decimal(repr(value)) * factor.numerator / factor.denominator))


class Values:
    """Every cell is read before any is converted: one may give the unit or mark of the others."""

    def __init__(
        self, header: Header, settings: Mapping[str, SettingRow], body: list[Row], unit: str | None
    ) -> None:
        self._shown, self._header, self._settings = header.grid.units, header, settings
        cells = [(setting.cell, setting.heading, setting.place) for setting in settings.values()]
        numbers = header.numbers(cell for cell, *_ in cells)
        self.decimal_mark = "," if numbers.marks == {","} else "."
        cells += [
            (header.cell(row, column), header.headings[column], (row.number, index))
            for row in body
            for column, index in header.index.items()
            if header.gives(row, column)
        ]
        self.entries: dict[Place, ReadCell] = {
            place: read_cell(cell, heading, place, self._shown.get(place, ""), numbers)
            for cell, heading, place in cells
        }
        self.converter = Converter([*self.entries.values()], [*header.headings.values()], unit)
        self._tell(header.path)

    def _tell(self, path: Path) -> None:
        own, target = self.converter.own, self.converter.target
        if usual_name(own) != usual_name(target):
            notice(path, f"converted its times and rates from {own} to {target}")
        # `cooperative` has two senses, and a `no` in a column may be meant for its row alone.
        for place, entry in [pair for pair in self.entries.items() if pair[1].is_reworded][:1]:
            meaning = f'`preemption = "{entry.value}"`'
            notice(path, f"read {cell_name(*place)} as {meaning}, for every function")
        unread = {
            shown: f"{quoted(shown)} in the number format of {cell_name(*place)}"
            for place, shown in reversed(list(self._shown.items()))
            if (found := self.entries.get(place)) and found.heading.holds.power and has_words(shown)
            if not (shown in (found.heading.unit, own) or found.heading.known_unit(shown))
        }
        for where in unread.values():
            assume(path, f"{where} plays no part, as it is no known unit of that column")
        for assumption in self.converter.assumptions():
            assume(path, assumption)

    def at(self, place: Place, mean: float | None = None) -> Any:
        return self.converter.value(self.entries[place], mean) if place in self.entries else None

    def of(self, row: Row) -> dict[str, Any]:
        """The row's filled cells, by column."""
        mean = self._mean(row)
        values = {
            column: self.at((row.number, index), mean)
            for column, index in self._header.index.items()
            if (row.number, index) in self.entries
        }
        if values.get("priority") == words.INTERRUPT:
            del values["priority"]
            if not values.setdefault("interrupt", True):
                raise self.entries[row.number, self._header.index["priority"]].error(
                    "marks an interrupt, but the row's `interrupt` says no; change one of them"
                )
        return values

    def cell_for(self, column: str, value: Any, row: Row | None) -> Any:
        """The content that reads back as `value`, in the unit of the row's own cell."""
        if value is None:
            return None
        heading = self._header.headings.get(column, columns.HEADINGS.fields[column])
        place, prefix = None, ""
        if setting := self._settings.get(column):
            heading, place, prefix = setting.heading, setting.place, setting.prefix
        elif row and column in self._header.index:
            place = row.number, self._header.index[column]
        if heading.is_opposite:
            return not value
        entry = self.entries.get(place) if place else None
        suffix = entry.suffix if entry else ""
        if column in columns.NUMBERS + columns.TIMES:
            shown = self._shown.get(place, "") if place else ""
            unit = entry.unit if entry and suffix else heading.unit_under(shown)
            value = self.converter.undone(value, heading, unit, self._mean(row) if row else None)
        if not (prefix or suffix) or isinstance(value, dict):
            return value
        if isinstance(value, float):
            value = written(value, self.decimal_mark)
        return f"{prefix}{value} {suffix}".rstrip()

    def _mean(self, row: Row) -> Any:
        given = [name for name in ("mean", "wcet") if self._header.gives(row, name)]
        return self.at((row.number, self._header.index[given[0]])) if given else None
