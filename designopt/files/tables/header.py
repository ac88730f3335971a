"""Which column of a function table is which."""

from designopt.core.errors import ProblemError, listed, nearest, quoted
from designopt.files.tables import columns
from designopt.files.tables.grid import Grid, Row, cell_name


class Header:
    def __init__(self, grid: Grid) -> None:
        if grid.fit() < 2:
            raise ProblemError(
                "has no header row; it needs the columns job, function, mean, and rate or load. "
                "`designopt examples call-processor.csv` prints a table to start from"
            )
        self.row, self._is_text = grid.rows[grid.header()], bool(grid.delimiter)
        self.index: dict[str, int] = {}
        self.extras: list[int] = []
        self.time_unit = ""
        for index, heading in enumerate(self.row.cells):
            self._add(index, *columns.column_of(heading))
        for index in self.extras:
            if "function" not in self.index and str(self.row.cells[index]).casefold() == "name":
                self.index["function"] = index
        width = max(len(row.cells) for row in grid.rows)
        used = {
            index
            for row in grid.rows[grid.header() :]
            for index, cell in enumerate(row.cells)
            if cell is not None
        }
        self.extras = [
            index for index in range(width) if index in used and index not in self.index.values()
        ]
        self.notices = [f"ignored {listed(map(self._described, self.extras), most=12)}"] * bool(
            self.extras
        )
        if not self.index.keys() & {"mean", "service"}:
            raise ProblemError(
                "has no `mean` column; " + (self.notices[0] if self.notices else "add one"),
                f"row {self.row.number}",
            )

    def heading(self, index: int) -> str:
        return str(self.row.cells[index] or "") if index < len(self.row.cells) else ""

    def require_fit(self, row: Row) -> None:
        """In a text file, a cell beyond the header means that the row has slipped sideways."""
        beyond = [
            index
            for index in range(len(self.row.cells), len(row.cells))
            if row.cells[index] is not None
        ]
        if beyond and self._is_text:
            raise ProblemError(
                "lies beyond the last heading; put quotation marks around a name or a decimal that "
                "holds the separator, or add a heading",
                cell_name(row.number, beyond[0]),
            )

    def _add(self, index: int, column: str | None, unit: str) -> None:
        cell = cell_name(self.row.number, index)
        if column is None:
            self.extras.append(index)
            return
        if column in self.index:
            raise ProblemError(f"is a second {column!r} column; remove or rename one", cell)
        self.index[column] = index
        if unit and column in columns.NUMBERS and column != "cost":  # only ratios of costs count
            time_unit = columns.time_unit_in(column, unit)
            self.time_unit = self.time_unit or time_unit or ""
            if time_unit != self.time_unit:
                raise ProblemError(
                    f"the unit {quoted(unit)} is not converted; give every time in one unit, rates "
                    "per that unit and loads as fractions, and correct or remove it",
                    cell,
                )

    def _described(self, index: int) -> str:
        heading = self.heading(index)
        if not heading:
            return f"the unnamed column of {cell_name(self.row.number, index)}"
        guess = nearest(
            heading[:100], [column for column in columns.ALL if column not in self.index]
        )
        return f"the column {quoted(heading)}" + (f" (did you mean {guess!r}?)" if guess else "")
