"""A row of units under the header of a function table."""

from collections.abc import Mapping

from designopt.files.notation.numbers import is_numeric
from designopt.files.sheets.grid import Row
from designopt.files.sheets.unit_cells import holds_a_value, unit_in, unit_with
from designopt.files.tables import columns
from designopt.files.tables.dimensions import known_unit
from designopt.files.tables.layout.headings import Heading


def is_unit_row(row: Row, headings: Mapping[int, Heading]) -> bool:
    """Its columns of numbers hold a unit and no value. `1/s` alone may be a job's rate."""
    if any(holds_a_value(row, index) for index in _numeric(headings)):
        return False
    for index, heading in _numeric(headings).items():
        unit = unit_in(row, index)
        if known_unit(unit, heading.column) and not is_numeric(unit):
            return True
    return False


def with_units(row: Row, headings: Mapping[int, Heading]) -> dict[int, Heading]:
    """The headings, as if each unit stood in its own."""
    return dict(headings) | {
        index: heading._replace(unit=unit_with(row, index, heading.unit))
        for index, heading in _numeric(headings).items()
    }


def _numeric(headings: Mapping[int, Heading]) -> dict[int, Heading]:
    names = columns.NUMBERS + columns.TIMES
    return {index: heading for index, heading in headings.items() if heading.column in names}
