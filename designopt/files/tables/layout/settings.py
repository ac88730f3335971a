"""Settings above the header, as `levels,4`, `overhead,5,us` or `levels = 4`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from designopt.core.errors import quoted
from designopt.files.sheets.grid import Place, Row, cell_name, is_comment
from designopt.files.tables import columns
from designopt.files.tables.dimensions import known_unit
from designopt.files.tables.layout.header import Header
from designopt.files.tables.layout.headings import Heading, heading_of, misspelt

# A line such as `Problem: call processor` is a title.
_SETTINGS = [*columns.SCHEDULER, "goal", "time_unit"]
_ASSIGNMENT = re.compile(r"(([^=:]{1,100})[=:]\s*)(\S.*)")


class Setting(NamedTuple):
    heading: Heading
    place: Place  # of its value
    cell: Any
    prefix: str = ""  # what stands before the value in the same cell


def read_settings(
    header: Header, ignored: Mapping[Place, str]
) -> tuple[dict[str, Setting], list[str]]:
    """The settings above the header by column, and notices about those that are not read."""
    settings: dict[str, Setting] = {}
    notices = []
    for row in header.above:
        label = str(row.first())
        if is_comment(label):
            continue
        found = list(_in_row(row))
        for setting in found:
            column, reason = setting.heading.column, ignored.get(setting.place)
            if column in settings:
                reason = f"{cell_name(*settings[column].place)} is read instead"
            elif any(header.gives(below, column) for below in header.below):
                reason = "its column is read instead"
            if reason is not None:
                notices.append(f"ignored `{column}` in {cell_name(*setting.place)} ({reason})")
            else:
                settings[column] = setting
        if not found and any(row.cells[1:]) and (guess := misspelt(label, _SETTINGS)):
            notices.append(f"ignored {quoted(label)} in row {row.number} (did you mean {guess!r}?)")
    return settings, notices


def _in_row(row: Row) -> Iterator[Setting]:
    for index, cell in enumerate(row.cells):
        assignment = _ASSIGNMENT.fullmatch(cell) if isinstance(cell, str) else None
        if assignment and (heading := _setting_named(assignment[2])):
            yield Setting(heading, (row.number, index), assignment[3], assignment[1])
        elif (heading := _setting_named(cell)) and row.at(index + 1) is not None:
            if known_unit(unit := str(row.at(index + 2)), heading.column):
                heading = heading._replace(unit=unit)
            yield Setting(heading, (row.number, index + 1), row.at(index + 1))


def _setting_named(cell: Any) -> Heading | None:
    heading = heading_of(cell.removeprefix("scheduler.")) if isinstance(cell, str) else None
    return heading if heading and heading.column in _SETTINGS else None
