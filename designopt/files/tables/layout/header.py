"""Which column of a function table is which."""

import re
from collections.abc import Mapping
from typing import Any

from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.sheets.grid import Grid, Place, Row, cell_name
from designopt.files.tables import columns
from designopt.files.tables.layout.headings import Heading, fit, heading_of, misspelt
from designopt.files.tables.layout.unit_row import is_unit_row, with_units

_NOTHING = re.compile(r"[-–—]+|n[./]?a\.?", re.IGNORECASE)


class Header:
    """`index` places each column that is read, and `extras` the others."""

    def __init__(self, grid: Grid, ignored: Mapping[Place, str]) -> None:
        """`ignored` gives the reason for each heading that is not to be read."""
        if not grid.rows:
            raise ProblemError(f"has no header row; {_needs(['mean', 'rate'])}")
        start = grid.header(fit)
        self.row, self._is_text = grid.rows[start], bool(grid.delimiter)
        self.above, self.below = grid.rows[:start], grid.rows[start + 1 :]
        self.reasons = {
            index: why for (row, index), why in ignored.items() if row == self.row.number
        }
        self.index: dict[str, int] = {}
        self.headings: dict[str, Heading] = {}
        found = {
            index: heading
            for index, cell in enumerate(self.row.cells)
            if index not in self.reasons and (heading := heading_of(cell))
        }
        self.units: Row | None = None
        repeats = [self.row.cells]
        if self.below and is_unit_row(self.below[0], found):
            self.units, found = self.below[0], with_units(self.below[0], found)
            repeats.append(self.units.cells)
        self.below = [row for row in self.below if row.cells not in repeats]
        for index in sorted(found, key=lambda index: self._rank(index, found)):
            self._add(index, found[index])
        self.index = dict(sorted(self.index.items(), key=lambda item: item[1]))
        self.headings = {column: self.headings[column] for column in self.index}
        used = {
            index
            for row in grid.rows[start:]
            for index, cell in enumerate(row.cells)
            if cell is not None
        }
        self.extras = sorted(used - set(self.index.values()))
        self._require_time()

    def heading(self, index: int) -> str:
        return str(self.row.at(index) or "")

    def cell(self, row: Row, column: str) -> Any:
        """A dash is an empty cell in a column for the worst case, or one that it can replace."""
        cell = row.at(self.index[column]) if column in self.index else None
        is_optional = column in columns.WORST_CASE or columns.STAND_INS.get(column) in self.index
        return None if is_optional and _NOTHING.fullmatch(str(cell)) else cell

    def gives(self, row: Row, *names: str) -> bool:
        """Whether the row has a cell in any of these columns."""
        return any(self.cell(row, name) is not None for name in names)

    def guesses(self) -> dict[Place, str]:
        """The column of each doubtful heading, read or not. `Name` for the function is sure."""
        return {
            (self.row.number, index): heading.column
            for index, heading in enumerate(map(heading_of, self.row.cells))
            if heading
            and heading.is_guess
            and not (self._is_name(index) and self.index.get("function") == index)
        }

    def hinted(self, index: int) -> str:
        """A heading in quotation marks, with the column that it may misspell."""
        heading = self.heading(index)
        guess = misspelt(heading, [column for column in columns.ALL if column not in self.index])
        return quoted(heading) + (f" (did you mean {guess!r}?)" if guess else "")

    def require_fit(self, row: Row) -> None:
        """In a text file, a cell beyond the header means that the row has slipped sideways."""
        for index in range(len(self.row.cells), len(row.cells)):
            if self._is_text and row.cells[index] is not None:
                raise ProblemError(
                    "lies beyond the last heading; put quotation marks around a name or a decimal "
                    "that holds the separator, or add a heading",
                    cell_name(row.number, index),
                )

    def _is_name(self, index: int) -> bool:
        return self.heading(index).casefold() == "name"

    def _rank(self, index: int, found: Mapping[int, Heading]) -> float:
        """Surer headings choose first. `Name` beats `Step`, unless it may be naming jobs."""
        if self._is_name(index):
            names = [row.at(index) for row in self.below]
            has_job = any(heading.column == "job" for heading in found.values())
            if has_job or (None not in names and len(set(names)) == len(names)):
                return 0.5
        # `Period` gives way to `rate` and `load`, but not to a `Utilisation` worked out from it.
        if found[index].column in ("period", "arrivals", columns.LEAST_GAP):
            return 0.75
        return found[index].doubt

    def _add(self, index: int, heading: Heading) -> None:
        if heading.is_either_name and "function" in self.index:
            heading = heading._replace(column="job")
        column = heading.column
        if column in self.index and not heading.is_guess:
            raise ProblemError(
                f"is a second {column!r} column; remove or rename one",
                cell_name(self.row.number, index),
            )
        if heading.is_guess and (rival := self._rival(index, column)):
            self.reasons[index] = f"{quoted(self.heading(self.index[rival]))} is read instead"
        elif column in columns.WORST_CASE and self._holds_only_words(index):
            self.reasons[index] = "no cell of it holds a time"
        else:
            self.index[column], self.headings[column] = index, heading

    def _holds_only_words(self, index: int) -> bool:
        cells = (str(row.at(index) if row.at(index) is not None else "-") for row in self.below)
        text = "".join(cell for cell in cells if not _NOTHING.fullmatch(cell))
        return bool(text) and not re.search(r"[\d#=]", text)  # a formula or its error may be a time

    def _rival(self, index: int, column: str) -> str | None:
        """A column that is read already, and says the same thing of some row."""
        if column in self.index:
            return column
        rivals = {name for group in columns.RIVALS if column in group for name in group}
        rivals |= {columns.LEAST_GAP} if column == "load" else set()
        filled = [row for row in self.below if row.at(index) is not None]
        for name in self.index:
            if name in rivals and any(self.gives(row, name) for row in filled):
                return name
        return None

    def _require_time(self) -> None:
        if len(self.index) > 1 and self.index.keys() & columns.TIMES:
            return
        groups = (columns.TIMES, columns.ARRIVALS)
        missing = [group[0] for group in groups if not self.index.keys() & group]
        found = listed(
            (self.hinted(index) for index, cell in enumerate(self.row.cells) if cell is not None),
            most=12,
        )
        fault = "has no `mean` column" if len(self.index) > 1 else "has no header row"
        raise ProblemError(f"{fault}; row {self.row.number} holds {found}; {_needs(missing)}")


def _needs(missing: list[str]) -> str:
    meanings = {
        "mean": "a column `mean`, for each function's processor time",
        "rate": "a column `rate`, `load` or `period`, for how often each job arrives",
    }
    return (
        f"it needs {', and '.join(meanings[column] for column in missing)}. "
        "`designopt examples call-processor.csv` prints a table to start from"
    )
