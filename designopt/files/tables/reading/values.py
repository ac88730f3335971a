"""The values of a table's cells in the problem's unit, and the cells that give such values."""

from collections.abc import Mapping
from typing import Any

from designopt.core.errors import quoted
from designopt.core.units import has_words, split_quantity
from designopt.files.notation import words
from designopt.files.notation.numbers import NumberReader, written
from designopt.files.sheets.grid import Grid, Place, Row, cell_name
from designopt.files.tables import columns
from designopt.files.tables.dimensions import POWER_OF_TIME, known_unit
from designopt.files.tables.layout.header import Header
from designopt.files.tables.layout.headings import Heading
from designopt.files.tables.layout.settings import Setting
from designopt.files.tables.reading.cells import Entry, read_cell, unit_under
from designopt.files.tables.reading.conversion import Converter


class Values:
    """Every cell is read before any is converted: one may give the unit or mark of the others."""

    def __init__(
        self,
        grid: Grid,
        header: Header,
        settings: Mapping[str, Setting],
        body: list[Row],
        time_unit: str | None,
    ) -> None:
        self._grid, self._header, self._settings = grid, header, settings
        cells = [(setting.cell, setting.heading, setting.place) for setting in settings.values()]
        for row in body:
            header.require_fit(row)
            cells += [
                (row.at(index), header.headings[column], (row.number, index))
                for column, index in header.index.items()
                if header.cell(row, column) is not None
            ]
        texts = (
            split_quantity(cell)[0]
            for cell, heading, _ in cells
            if isinstance(cell, str) and heading.column in columns.NUMBERS
        )
        self.numbers = NumberReader(texts, grid.usual_decimal_mark())
        entries = (
            read_cell(cell, heading, place, grid.units.get(place, ""), self.numbers)
            for cell, heading, place in cells
        )
        self.entries: dict[Place, Entry] = {
            entry.place: entry for entry in entries if entry.value is not None
        }
        self.converter = Converter(
            list(self.entries.values()), list(header.headings.values()), time_unit
        )

    def notices(self) -> list[str]:
        unread: dict[str, Place] = {}
        for place, shown in self._grid.units.items():
            if place in self.entries and self._is_unread(shown, self.entries[place]):
                unread.setdefault(shown, place)
        return (
            self.converter.notices()
            + self._preemption_notices()
            + [
                f"ignored {quoted(shown)} in the number format of {cell_name(*place)}, "
                "as it is no known unit of that column"
                for shown, place in unread.items()
            ]
        )

    def _preemption_notices(self) -> list[str]:
        """`cooperative` has two senses, and a `no` in a column may be meant for its row alone."""
        for place, entry in self.entries.items():
            if entry.heading.column == "preemption" and entry.is_reworded:
                meaning = f'`preemption = "{entry.value}"`'
                return [f"read {cell_name(*place)} as {meaning}, for every function"]
        return []

    def _is_unread(self, shown: str, entry: Entry) -> bool:
        column = entry.heading.column
        if columns.COLUMNS[column].holds not in POWER_OF_TIME or not has_words(shown):
            return False
        is_label = shown in (entry.heading.unit, self.converter.own)
        return not (is_label or known_unit(shown, column))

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
        if value is None:
            return None
        heading, place, prefix = self._header.headings.get(column, Heading(column)), None, ""
        if setting := self._settings.get(column):
            heading, place, prefix = setting.heading, setting.place, setting.prefix
        elif row and column in self._header.index:
            place = row.number, self._header.index[column]
        if heading.is_opposite:
            return not value
        entry = self.entries.get(place) if place else None
        suffix = entry.suffix if entry else ""
        if column in columns.NUMBERS + columns.TIMES:
            shown = self._grid.units.get(place, "") if place else ""
            unit = entry.unit if entry and suffix else unit_under(heading, shown)
            value = self.converter.undone(value, heading, unit, self._mean(row) if row else None)
        if not (prefix or suffix) or isinstance(value, dict):
            return value
        if isinstance(value, float):
            value = written(value, "," if self.numbers.marks == {","} else ".")
        return f"{prefix}{value} {suffix}".rstrip()

    def _mean(self, row: Row) -> Any:
        given = [name for name in ("mean", "wcet") if self._header.gives(row, name)]
        return self.at((row.number, self._header.index[given[0]])) if given else None
