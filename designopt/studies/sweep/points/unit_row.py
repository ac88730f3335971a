"""A row of units under the header of a table of points."""

from designopt.core.units import split_quantity
from designopt.files.sheets.grid import Row
from designopt.files.sheets.unit_cells import holds_a_value, unit_in, unit_with
from designopt.studies.sweep.points.cells import is_unit_of
from designopt.studies.sweep.points.headings import Heading


def begins_with_units(rows: list[Row], headings: dict[int, Heading]) -> bool:
    """`1/min` is a unit above `4`, but a point's rate above `4/min`."""
    keys = {index: heading.name for index, heading in headings.items() if heading.is_key}
    if len(rows) < 2 or any(holds_a_value(rows[0], index) for index in keys):
        return False
    for index, key in keys.items():
        _, unit_below = split_quantity(str(rows[1].at(index)))
        if is_unit_of(key, unit_in(rows[0], index)) and not unit_below:
            return True
    return False


def with_units(row: Row, headings: dict[int, Heading]) -> dict[int, Heading]:
    """The headings, as if each unit stood in its own."""
    return headings | {
        index: heading._replace(unit=unit_with(row, index, heading.unit))
        for index, heading in headings.items()
        if heading.is_key
    }
