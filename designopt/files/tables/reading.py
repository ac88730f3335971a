"""From the cells of a function table to the data of a switch problem."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.numbers import NumberReader
from designopt.files.tables import columns
from designopt.files.tables.cells import value_of
from designopt.files.tables.delimited import read_delimited
from designopt.files.tables.grid import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, Grid, Row, cell_name
from designopt.files.tables.header import Header
from designopt.files.tables.workbook import is_workbook, read_workbook
from designopt.files.text import decoded

_TOTALS = re.compile(r"\b((sub)?totals?|sum|summe|gesamt)\b", re.IGNORECASE)


def is_table(path: Path, content: bytes) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES or is_workbook(content)


def read_table(path: Path, content: bytes, encoding: str | None) -> "FunctionTable":
    if is_workbook(content):
        return FunctionTable(read_workbook(path, content))
    return FunctionTable(read_delimited(decoded(content, path, encoding)))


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
            cell for row in body for index in numeric if isinstance(cell := row.at(index), str)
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

    def can_be_rewritten(self) -> bool:
        """Whether a table saved from this one would hold all that it does."""
        kept = {row.number for row in self.rows.values()}
        others = [row for row in self.grid.rows[self.grid.header() + 1 :] if row.number not in kept]
        has_remarks = any(
            _is_lone_text(row) or any(map(row.at, self.header.extras)) for row in others
        )
        return self.grid.is_plain and not has_remarks

    def _body(self) -> list[Row]:
        start = self.grid.header()
        heading, rows = self.grid.rows[start], self.grid.rows[start + 1 :]
        body = [row for row in rows if row.cells != heading.cells and not _is_comment(row)]
        if comments := [str(row.number) for row in rows if _is_comment(row)]:
            self.notices.append(f"took row {listed(comments)} for a comment, as it begins with #")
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
        """It adds up the rows above, and is called a total or, unlike them, has no name."""
        mean, above = values.get("mean"), list(self.rows.values())
        is_called_so = any(_TOTALS.search(values.get(column, "")) for column in ("job", "function"))
        name_at = self.header.index.get("function")
        is_nameless = (
            name_at is not None
            and "function" not in values
            and len(above) > 1
            and above[-1].at(name_at)
        )
        if not (isinstance(mean, int | float) and (is_called_so or is_nameless)):
            return False
        own, *every = (
            sum(f.get("mean", 0) for f in entry["functions"])
            for entry in (job, *self._jobs.values())
        )
        return any(abs(mean - total) <= 0.01 * total for total in (own, sum(every)))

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
        cell = row.at(self.header.index[column])
        try:
            return None if cell is None else value_of(cell, column, self.numbers)
        except ProblemError as error:
            raise ProblemError(error.message, f"{self._cell(row, column)} ({column})") from None


def _is_lone_text(row: Row) -> bool:
    return isinstance(row.cells[0], str) and all(cell is None for cell in row.cells[1:])


def _is_comment(row: Row) -> bool:
    return _is_lone_text(row) and row.cells[0].startswith("#")
