"""Which cells of a user's table must change for it to hold another problem with the same rows."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from designopt.files.sheets.grid import Row
from designopt.files.sheets.splicing import Edits
from designopt.files.tables import columns
from designopt.files.tables.reading.table_file import FunctionTable
from designopt.files.tables.writing.records import (
    Record,
    agree,
    as_cell,
    function_record,
    job_record,
    problem_record,
)


def edits_for(table: FunctionTable, data: Mapping[str, Any]) -> Edits:
    editor, every_row = _Editor(table), []
    own_rows = _rows_without_function(table)
    for old_job, job in zip(table.data["jobs"], data["jobs"], strict=True):
        rows = [table.rows[old_job["name"], entry["name"]] for entry in old_job["functions"]]
        job_rows = [*own_rows[old_job["name"]], *rows]
        records = job_record(old_job), job_record(job)
        if any(table.header.gives(row, columns.LEAST_GAP) for row in job_rows):
            for record in filter(lambda each: "period" in each, records):
                record[columns.LEAST_GAP] = record.pop("period")
        editor.update(job_rows, *records)
        for row, old, new in zip(rows, old_job["functions"], job["functions"], strict=True):
            editor.update([row], function_record(old), function_record(new))
        every_row += job_rows
    editor.update(every_row, problem_record(table.data), problem_record(data))
    return editor.edits()


def _rows_without_function(table: FunctionTable) -> defaultdict[str, list[Row]]:
    """Those that give only a job's own fields, by the job's name."""
    rows = defaultdict(list)
    for row in table.header.below:
        if not table.header.gives(row, *columns.FUNCTION):
            rows[str(table.header.cell(row, "job"))].append(row)
    return rows


class _Editor:
    def __init__(self, table: FunctionTable) -> None:
        self._table = table
        self._changes: list[tuple[Row, str, Any]] = []
        self._records: list[tuple[Row, Record]] = []
        self._cells: dict[int, dict[int, Any]] = defaultdict(dict)

    def update(self, rows: list[Row], old: Record, new: Record) -> None:
        """Change each field wherever `rows` or a setting give it, or else on the first row."""
        self._records.append((rows[0], new))
        for column in old | new:
            if agree(old.get(column), new.get(column)):
                continue
            giving = [row for row in rows if self._table.header.gives(row, column)]
            if column in self._table.settings:
                number, place = self._table.settings[column]
                self._cells[number][place] = self._content(column, new.get(column), None)
            elif column in new:
                giving = giving or rows[:1]
            self._changes += [(row, column, new.get(column)) for row in giving]

    def edits(self) -> Edits:
        index = dict(self._table.header.index)
        changed = {column for _, column, _ in self._changes}
        added = [column for column in columns.ALL if column in changed and column not in index]
        for flag in changed.intersection(columns.FLAGS):
            self._fill_in(flag)
        for place, column in enumerate(added, start=self._width()):
            index[column] = place
            self._add_column(column, place)
        for row, column, value in self._changes:
            self._cells[row.number][index[column]] = self._content(column, value, row)
        return self._cells

    def _width(self) -> int:
        header = self._table.header
        rows = (header.row, *header.below)
        return 1 + max(
            place for row in rows for place, cell in enumerate(row.cells) if cell is not None
        )

    def _add_column(self, column: str, place: int) -> None:
        for row in self._table.grid.rows:
            if row.cells == self._table.header.row.cells:  # the header may be repeated
                self._cells[row.number][place] = column
        for row in self._table.rows.values():
            self._cells[row.number][place] = None
        if column in ("job", "function"):  # an empty cell would not mean the name that it had
            self._fill_in(column)

    def _fill_in(self, column: str) -> None:
        self._changes += [
            (row, column, record[column])
            for row, record in self._records
            if column in record and not self._table.header.gives(row, column)
        ]

    def _content(self, column: str, value: Any, row: Row | None) -> Any:
        return as_cell(self._table.cell_for(column, value, row))
