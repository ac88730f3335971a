"""Which columns, settings and rows of a function table are which."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.units import time_unit
from designopt.files.notation import words
from designopt.files.notation.numbers import is_numeric
from designopt.files.notices import IGNORE, assume, current, flag, notice
from designopt.files.sheets.grid import (
    NOTHING,
    Grid,
    Place,
    Row,
    cell_name,
    has_comment_mark,
    is_failed,
)
from designopt.files.sheets.header import Header, could_be_number, is_figure
from designopt.files.sheets.headings import (
    MAPPED,
    Heading,
    Holds,
    means_minimum,
    misspelt,
    split_heading,
)
from designopt.files.sheets.reading import ALONE, is_words
from designopt.files.tables import columns
from designopt.switch.problem import MAX_FUNCTIONS

_NEEDS = {
    "mean": "a column `mean`, for each function's processor time",
    "rate": "a column `rate`, `load` or `period`, for how often each job arrives",
}
# A line such as `Problem: call processor` is a title.
_SETTINGS = [*columns.SCHEDULER, "goal", "time_unit", "percentile"]
_ASSIGNMENT = re.compile(r"(([^=:]{1,100})[=:]\s*)(\S.*)")


class TableHeader(Header):
    def __init__(self, path: Path, grid: Grid) -> None:
        super().__init__(path, grid, columns.HEADINGS)
        if len(self.index) < 2 or not self.index.keys() & columns.TIMES:
            raise ProblemError(self._what_is_missing())
        self.require_one_processor()

    def _heading_at(self, index: int) -> Heading | None:
        """`time_min` is a minimum more often than it is minutes."""
        heading = super()._heading_at(index)
        is_minimum = heading and heading.doubt != MAPPED and means_minimum(heading.text, ["max"])
        return None if is_minimum else heading

    def _rank(self, index: int, found: Mapping[int, Heading]) -> float:
        """`Name` beats `Step` unless it may name jobs, and a period beats a load."""
        heading = found[index]
        if heading.text.casefold() == "name":
            names, has_job = self.cells_at(index), "job" in (h.column for h in found.values())
            if has_job or len(set(names)) == len(self.below):
                return 0.5
        is_timer = heading.column in ("period", columns.LEAST_GAP) and not heading.doubt
        return -0.5 if is_timer else heading.doubt

    def _add(self, index: int, heading: Heading) -> None:
        is_job = heading.is_either_name and "function" in self.index
        super()._add(index, heading._replace(column="job") if is_job else heading)

    def _rival(self, index: int, heading: Heading) -> str | None:
        """Two columns under their own names are both read, and a row that fills both is refused."""
        if not (heading.is_guess or (heading.column == "load" and "rate" not in self.index)):
            return None
        rivals = {name for group in columns.RIVALS if heading.column in group for name in group}
        filled = [row for row in self.below if row.at(index) not in (None, *NOTHING)]
        giving = (name for name in self.index if any(self.gives(row, name) for row in filled))
        return next((name for name in giving if name in rivals), None)

    def _could_be(self, heading: Heading, cell: Any) -> bool:
        if heading.column == "after":  # it must name a function
            own = self.row.cells.index(heading.text)
            return any(cell in row.cells[:own] + row.cells[own + 1 :] for row in self.below)
        return could_be(heading, cell)

    def _what_is_missing(self) -> str:
        groups = (columns.TIMES, columns.ARRIVALS)
        missing = [group[0] for group in groups if not self.index.keys() & group] or ["mean"]
        found = listed(map(self.hinted, self.row.filled()), most=12)
        needs = ", and ".join(map(_NEEDS.__getitem__, missing))
        if self.grid.delimiter == ALONE and len(self.heading(0).split()) > 2:
            return (
                f"is a listing whose columns are parted by spaces, as in {found}; part them with "
                f"commas or tabs. It needs {needs}"
            )
        unknown = (
            self.heading(at)
            for at in reversed(self.extras)
            if time_unit(split_heading(self.heading(at))[1])
        )
        example = flag(next(unknown, "") or "HEADING", missing[0])
        is_header = any(map(is_words, filter(None, self.row.cells)))
        fault = f"has no `{missing[0]}` column" if is_header else "has no header row"
        return (
            f"{fault}; row {self.row.number} holds {found}; it needs {needs}. If it has one under "
            f"another heading, say so as in {example}. `designopt examples call-processor.csv` "
            "prints a table to start from"
        )


def could_be(heading: Heading, cell: Any) -> bool:
    """Whether a cell might be meant for this field. If none of a column's is, that is a remark."""
    if heading.holds is Holds.FLAG:
        return words.truth(cell) is not None or is_failed(cell)
    choices = {"goal": ("delay", "capacity", "margin"), "preemption": words.PREEMPTIONS}
    if heading.column in choices:
        return str(words.preemption(str(cell))).lower() in choices[heading.column]
    if heading.column == "arrivals":
        return Path(str(cell)).suffix[1:2].isalpha()
    is_word = heading.column == "priority" and words.means_interrupt(cell)
    return is_word or could_be_number(cell) or not heading.holds.is_number


class SettingRow(NamedTuple):
    heading: Heading
    place: Place  # of its value
    cell: Any
    prefix: str = ""  # what stands before the value in the same cell


def read_settings(header: Header) -> dict[str, SettingRow]:
    """By column. Any other label with a number beside it is said to play no part."""
    settings: dict[str, SettingRow] = {}
    for row in (row for row in header.above if not has_comment_mark(row.first())):
        for label, setting in _in_row(row):
            column, name = setting.heading.column, cell_name(*setting.place)
            if column == IGNORE or setting.cell in NOTHING:
                continue
            current().guesses[label] = column, setting.heading.unit
            if column not in _SETTINGS:
                guess = misspelt(label, _SETTINGS)
                reason = f"did you mean {guess!r}?" if guess else "it is no setting"
            elif column in settings:
                reason = f"{cell_name(*settings[column].place)} is read instead"
            elif column != "percentile" and any(header.gives(r, column) for r in header.below):
                reason = "its column is read instead"
            elif not could_be(setting.heading, setting.cell):
                reason = f"{quoted(setting.cell)} is no `{column}`"
            else:
                settings[column] = setting
                continue
            mend = f"give {flag(label)} to use it, or ={IGNORE}"
            assume(header.path, f"{quoted(label)} in {name} plays no part ({reason}); {mend}")
    return settings


def _in_row(row: Row) -> Iterator[tuple[str, SettingRow]]:
    for index, cell in enumerate(row.cells):
        if not isinstance(cell, str) or is_numeric(cell):
            continue
        label, value, place, prefix = cell, row.at(index + 1), (row.number, index + 1), ""
        if assignment := _ASSIGNMENT.fullmatch(cell):
            prefix, label, value, place = *assignment.groups(), (row.number, index)
        heading = columns.HEADINGS.heading(label := label.strip().removeprefix("scheduler."))
        if heading and heading.column in (*_SETTINGS, IGNORE) and value is not None:
            if not assignment and heading.known_unit(unit := str(row.at(index + 2))):
                heading = heading._replace(unit=unit)
            yield label, SettingRow(heading, place, value, prefix)
        elif is_figure(value):
            yield label, SettingRow(Heading("", Holds.NAME), place, value)


def read_body(header: Header) -> list[Row]:
    _require_whole_jobs(header)
    body = header.body()
    end = len(body)
    while end and body[end - 1].is_lone_text():
        end -= 1
    if 0 < end < len(body) and body[end].number > body[end - 1].number + 1:
        notice(header.path, f"the text from row {body[end].number} on was taken for a footnote")
        del body[end:]
    if not body:
        raise ProblemError("has a header but no functions; add a row for each")
    if (count := sum(header.gives(row, *columns.TIMES) for row in body)) > MAX_FUNCTIONS:
        raise ProblemError(
            f"has {count:,} functions and the limit is {MAX_FUNCTIONS:,}; "
            "merge functions that always run together"
        )
    return body


def _require_whole_jobs(header: Header) -> None:
    """With a job's first row commented out, its other rows would join the job above."""
    job, start = "", None
    for row in header.below if "job" in header.index else ():
        name = str(header.cell(row, "job") or "")
        if header.is_comment(row):
            if name.lstrip("#/ ") not in ("", job) and header.gives(row, *columns.ARRIVALS):
                start = row
        elif name:
            job, start = name, None
        elif start and header.gives(row, *columns.TIMES):
            raise ProblemError(
                f"continues the job of row {start.number}, which is commented out; "
                "comment this row out too, or name its job",
                f"row {row.number}",
            )
