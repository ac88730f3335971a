"""From the cells of a function table to the data of a switch problem."""

import datetime
import re
import unicodedata
from typing import Any

from designopt.core.errors import ProblemError, quoted
from designopt.files.numbers import NumberReader
from designopt.files.overrides import parse_value
from designopt.files.tables import columns
from designopt.files.tables.grid import Grid, Row, Uncomputed, cell_name
from designopt.files.tables.header import Header

_TOTALS = re.compile(r"(sub|grand )?(totals?|sum)", re.IGNORECASE)


class FunctionTable:
    """`data` is the problem. The rest remembers where it stood, for errors and for saving."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.header = grid, Header(grid)
        self.notices = list(self.header.notices)
        self.data: dict[str, Any] = {"jobs": []}
        self.rows: dict[tuple[str, str], Row] = {}  # by job and function
        self._cells: dict[str, str] = {}  # by dotted path
        body = self._body()
        numeric = [
            index for column, index in self.header.index.items() if column in columns.NUMBERS
        ]
        texts = (
            cell for row in body for index in numeric if isinstance(cell := _at(row, index), str)
        )
        # Semicolons are what spreadsheets write where the comma is the decimal mark.
        self.numbers = NumberReader(texts, usual_mark="" if grid.delimiter == ";" else ".")
        self._jobs: dict[str, dict[str, Any]] = {}
        self._spellings: dict[str, str] = {}
        job = None
        for row in body:
            job = self._add(row, job)
        self._settle_time_unit()

    def located(self, error: ProblemError) -> ProblemError:
        """A validation error with the cell that it is about."""
        steps = error.place.split(".")
        paths = (".".join(steps[:length]) for length in range(len(steps), 0, -1))
        cell = next((self._cells[path] for path in paths if path in self._cells), None)
        return ProblemError(
            error.message, f"{cell} ({error.place})" if cell else error.place, error.file
        )

    def _body(self) -> list[Row]:
        start = self.grid.header()
        heading, rows = self.grid.rows[start], self.grid.rows[start + 1 :]
        body = [
            row
            for row in rows
            if row.cells != heading.cells
            and not (_is_lone_text(row) and row.cells[0].startswith("#"))
        ]
        end = len(body)
        while end and _is_lone_text(body[end - 1]):
            end -= 1
        if 0 < end < len(body) and body[end].number > body[end - 1].number + 1:
            self.notices.append(f"the text from row {body[end].number} on was taken for a footnote")
            del body[end:]
        if not body:
            raise ProblemError("has a header but no functions; add a row for each")
        return body

    def _add(self, row: Row, job: dict[str, Any] | None) -> dict[str, Any]:
        """Take in one row. Returns its job, which is the next row's too unless that names one."""
        self.header.require_fit(row)
        values = {column: self._value(row, column) for column in self.header.index}
        values = {column: value for column, value in values.items() if value is not None}
        if job and self._is_total(job, values):
            raise ProblemError(
                "looks like a total, not a function; delete or rename it", f"row {row.number}"
            )
        if "job" in values or job is None:
            name = values.get("job", "job1")
            self._require_one_spelling(name, row)
            job = self._jobs.setdefault(name, {"name": name, "functions": []})
            self._cells.setdefault(f"jobs.{name}", f"row {row.number}")
            self.data["jobs"] = list(self._jobs.values())
        for column in values.keys() & columns.JOB:
            self._set_once(job, f"jobs.{job['name']}.", column, values[column], row)
        for column in values.keys() & columns.SCHEDULER:
            self._set_once(
                self.data.setdefault("scheduler", {}), "scheduler.", column, values[column], row
            )
        for column in values.keys() & columns.PROBLEM:
            self._set_once(self.data, "", column, values[column], row)
        if fields := {column: values[column] for column in values if column in columns.FUNCTION}:
            self._add_function(job, fields, row)
        return job

    def _add_function(self, job: dict[str, Any], fields: dict[str, Any], row: Row) -> None:
        name = fields.pop("function", f"f{len(job['functions']) + 1}")
        job["functions"].append({"name": name} | fields)
        self.rows[job["name"], name] = row
        path = f"jobs.{job['name']}.functions.{name}"
        self._cells[path] = f"row {row.number}"
        self._cells |= {f"{path}.{column}": self._cell(row, column) for column in fields}

    def _require_one_spelling(self, name: str, row: Row) -> None:
        """A slip in a job's name would silently make a second job of it."""
        bare = unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".,;:")
        if (first := self._spellings.setdefault(bare, name)) != name:
            raise ProblemError(
                f"the job {name!r} is nearly {first!r}; spell them alike, or further apart",
                f"row {row.number}",
            )

    def _is_total(self, job: dict[str, Any], values: dict[str, Any]) -> bool:
        if not any(_TOTALS.fullmatch(values.get(column, "")) for column in ("job", "function")):
            return False
        mean = values.get("mean")
        totals = [
            sum(f.get("mean", 0) for f in entry["functions"])
            for entry in (job, *self._jobs.values())
        ]
        return isinstance(mean, int | float) and any(
            abs(mean - total) <= 0.01 * total for total in (totals[0], sum(totals[1:]))
        )

    def _set_once(
        self, owner: dict[str, Any], prefix: str, column: str, value: Any, row: Row
    ) -> None:
        field = "name" if column == "problem" else column
        first = self._cells.setdefault(prefix + field, self._cell(row, column))
        if owner.setdefault(field, value) != value:
            raise ProblemError(
                f"{column} is {quoted(value)} here but {quoted(owner[field])} in {first}; give it "
                f"once{', or name the new job' * (column in columns.JOB)}",
                self._cell(row, column),
            )

    def _settle_time_unit(self) -> None:
        if (unit := self.header.time_unit) and self.data.setdefault("time_unit", unit) != unit:
            raise ProblemError(
                f"differs from the unit {unit!r} in the header; use one", self._cells["time_unit"]
            )

    def _cell(self, row: Row, column: str) -> str:
        return cell_name(row.number, self.header.index[column])

    def _value(self, row: Row, column: str) -> Any:
        cell = _at(row, self.header.index[column])
        try:
            return None if cell is None else self._converted(cell, column)
        except ProblemError as error:
            raise ProblemError(error.message, f"{self._cell(row, column)} ({column})") from None

    def _converted(self, cell: Any, column: str) -> Any:
        if isinstance(cell, Uncomputed):
            raise ProblemError("holds a formula with no value; open the workbook and save it again")
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise ProblemError(
                "the spreadsheet has made a date or a time of this; "
                "format the cell as a number or text and type it again"
            )
        if column in columns.NUMBERS:
            number = self.numbers.read(cell) if isinstance(cell, str) else cell
            return (
                int(number)
                if isinstance(number, float) and number.is_integer() and abs(number) < 1e15
                else number
            )
        text = unicodedata.normalize("NFC", str(cell))
        if column == "service":
            return parse_value(text)
        if column == "above":
            return (
                parse_value(text)
                if text.startswith("[")
                else [name.strip() for name in re.split("[;,\n]", text) if name.strip()]
            )
        return re.sub(r"[\s_]+", "-", text.lower()) if column in columns.WORDS else text


def _at(row: Row, index: int) -> Any:
    return row.cells[index] if index < len(row.cells) else None


def _is_lone_text(row: Row) -> bool:
    return isinstance(row.cells[0], str) and all(cell is None for cell in row.cells[1:])
