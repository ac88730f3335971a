"""From the cells of a function table to the data of a switch problem."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.sheets.grid import Grid, Merged, Place, Row, cell_name
from designopt.files.tables import columns
from designopt.files.tables.columns import COLUMNS, Owner
from designopt.files.tables.layout.body import read_body
from designopt.files.tables.layout.header import Header
from designopt.files.tables.layout.notices import header_notices
from designopt.files.tables.layout.settings import read_settings
from designopt.files.tables.reading import checks
from designopt.files.tables.reading.values import Values


class FunctionTable:
    """`data` is the problem. The rest remembers where it stood, for errors and for saving."""

    def __init__(
        self, grid: Grid, time_unit: str | None = None, ignored: Mapping[Place, str] | None = None
    ) -> None:
        """`ignored` gives the reason for each heading or setting that is not to be read."""
        self.grid, self.header = grid, Header(grid, ignored or {})
        settings, notices = read_settings(self.header, ignored or {})
        self.settings = {column: setting.place for column, setting in settings.items()}
        body, skipped = read_body(self.header)
        self.notices = [*header_notices(self.header), *notices, *skipped]
        self._values = Values(grid, self.header, settings, body, time_unit)
        self.numbers = self._values.numbers
        self.notices += self._values.notices()
        self.data: dict[str, Any] = {"jobs": []}
        self.rows: dict[tuple[str, str], Row] = {}  # by job and function
        self._cells: dict[str, str] = {}  # by dotted path
        self._firsts: dict[str, Place] = {}  # where a repeated field was first given
        self._jobs: dict[str, dict[str, Any]] = {}
        self._spellings: dict[str, str] = {}
        self.overruled: dict[str, list[str]] = defaultdict(list)  # paths, by what became of them
        self._fill(body)

    def tell_overruled(self) -> None:
        for how, paths in self.overruled.items():
            cells = (f"{self._cells[path]} ({path.rpartition('.')[2]})" for path in paths)
            self.notices.append(f"{listed(cells)}: {how}")

    def located(self, error: ProblemError) -> ProblemError:
        """A validation error with the cell that it is about."""
        steps = error.place.split(".")
        paths = (".".join(steps[:length]) for length in range(len(steps), 0, -1))
        cell = next((self._cells[path] for path in paths if path in self._cells), None)
        return ProblemError(
            error.message, f"{cell} ({error.place})" if cell else error.place, error.file
        )

    def cell_for(self, column: str, value: Any, row: Row | None = None) -> Any:
        """The content that reads back as `value` in this column or setting.

        With the `row`, it suits the unit that the row's own cell is typed or formatted in.
        """
        return self._values.cell_for(column, value, row)

    def _fill(self, body: list[Row]) -> None:
        for column, place in self.settings.items():
            self._set_once({}, column, self._values.at(place), place)
        job, is_job_per_row = None, self._is_job_per_row(body)
        for row in body:
            values = self._values.of(row)
            if job:
                self._require_no_total(job, values, row)
            if is_job_per_row and self.header.gives(row, "function", *columns.TIMES):
                values["job"] = values.get("function", f"job{len(self._jobs) + 1}")
            if "job" in values or job is None:
                job = self._job(values.pop("job", "job1"), row)
            self._add(job, values, row)
        for job in self.data["jobs"]:
            self._require_no_merge(job)
            self._settle_arrivals(job)
        self._require_plain_blanks()
        if is_job_per_row:
            own = "rate or load" if self.header.index.keys() & {"rate", "load"} else "arrivals"
            self.notices.append(
                f"took each row for a job, as each has its own {own}; "
                "to make a chain of functions, add a `job` column"
            )
        if label := self._values.converter.label():
            self.data["time_unit"] = label

    def _settle_arrivals(self, job: dict[str, Any]) -> None:
        """A least gap is a period with no offset. Other traffic has no worst case to spoil."""
        path, gap = f"jobs.{job['name']}.", columns.LEAST_GAP
        if job.keys() & {"rate", "load", "arrivals"}:
            for field in ("jitter", gap):
                if job.pop(field, None):
                    self.overruled["not used, as the job is not a timer"].append(path + field)
        elif gap in job:
            if job.pop("offset", None) is not None:
                self.overruled["not used, as the job can arrive at any time"].append(
                    path + "offset"
                )
            if job.get("period", job[gap]) != job[gap]:
                self.overruled["differs from the period; the shorter is used"].append(path + gap)
            if (least := job.pop(gap)) <= job.get("period", least):
                job["period"], self._cells[path + "period"] = least, self._cells[path + gap]

    def _is_job_per_row(self, body: list[Row]) -> bool:
        """Every row has arrivals of its own, and nothing ties it to the row above."""
        rows = [row for row in body if self.header.gives(row, *columns.TIMES)]
        if len(rows) < 2 or any(self.header.gives(row, "job", "after", "join") for row in body):
            return False
        return all(
            self.header.gives(row, *columns.ARRIVALS)
            and self._values.of(row).get("copies", 1) == 1
            and not any(
                isinstance(self.header.cell(row, name), Merged) for name in columns.ARRIVALS
            )
            for row in rows
        )

    def _job(self, name: str, row: Row) -> dict[str, Any]:
        # A slip in a job's name would silently make a second job of it.
        bare = unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".,;:")
        if (first := self._spellings.setdefault(bare, name)) != name:
            raise ProblemError(
                f"the job {name!r} is nearly {first!r}; spell them alike, or further apart",
                f"row {row.number}",
            )
        if name not in self._jobs:
            self._jobs[name] = {"name": name, "functions": []}
            self.data["jobs"].append(self._jobs[name])
            self._cells[f"jobs.{name}"] = f"row {row.number}"
        return self._jobs[name]

    def _add(self, job: dict[str, Any], values: dict[str, Any], row: Row) -> None:
        fields = {column: values[column] for column in values if column in columns.FUNCTION}
        for column, value in values.items():
            if column not in fields:
                self._set_once(job, column, value, (row.number, self.header.index[column]))
        if not fields:
            return
        if fields.keys() <= {"wcet", "blocking"} and self.header.index.keys() >= {
            "function",
            "mean",
        }:
            cell = cell_name(row.number, self.header.index[min(fields)])
            raise ProblemError("is on a row that names no function; move it to its function", cell)
        name = fields.pop("function", f"f{len(job['functions']) + 1}")
        if not job["functions"] and fields.get("probability") == 1:  # it always runs
            del fields["probability"]
        job["functions"].append({"name": name} | fields)
        self.rows[job["name"], name] = row
        path = f"jobs.{job['name']}.functions.{name}"
        self._cells[path] = f"row {row.number}"
        for column in fields.keys() & self.header.index.keys():
            self._cells[f"{path}.{column}"] = cell_name(row.number, self.header.index[column])

    def _set_once(self, job: dict[str, Any], column: str, value: Any, place: Place) -> None:
        """A field of a job, the scheduler or the problem may be repeated, but not changed."""
        field, mend = COLUMNS[column].field, "give it once"
        if COLUMNS[column].owner is Owner.JOB:
            owner, path = job, f"jobs.{job['name']}.{field}"
            mend += ", or name the new job" if "job" in self.header.index else ", or on every row"
        elif COLUMNS[column].owner is Owner.SCHEDULER:
            owner, path = self.data.setdefault("scheduler", {}), f"scheduler.{field}"
        else:
            owner, path = self.data, field
        first = self._firsts.setdefault(path, place)
        self._cells[path] = cell_name(*first)
        if owner.setdefault(field, value) != value:
            here, there = (quoted(self._values.entries[each].value) for each in (place, first))
            raise ProblemError(
                f"{column} is {here} here but {there} in {cell_name(*first)}; {mend}",
                cell_name(*place),
            )

    def _require_no_total(self, job: dict[str, Any], values: dict[str, Any], row: Row) -> None:
        """A total is called one or, unlike the rows above, has no name."""
        is_nameless = (
            "function" not in values
            and len(self.rows) > 1
            and self.header.gives(next(reversed(self.rows.values())), "function")
        )
        if not (is_nameless or checks.is_called_total(values)):
            return
        if checks.is_total(values, job, self._jobs.values()):
            is_sure = checks.is_called_total(values) and self.header.gives(row, *columns.TIMES)
            error = checks.TotalRowError if is_sure else ProblemError
            raise error(
                "looks like a total, not a function; delete or rename it", f"row {row.number}"
            )
        if not is_nameless and "priority" not in values:
            self.notices.append(f"read row {row.number} as a function; delete it if it is a total")

    def _require_plain_blanks(self) -> None:
        """An empty `preemptible` is yes, but among nothing but ticks it looks like no."""
        heading = self.header.headings.get("preemptible")
        if not heading or heading.is_opposite:
            return
        if name := checks.unticked_function(self.data["jobs"]):
            raise ProblemError(
                "is empty where other rows say only yes; write yes or no in each",
                cell_name(self.rows[name].number, self.header.index["preemptible"]),
            )

    def _require_no_merge(self, job: dict[str, Any]) -> None:
        if name := checks.merging_function(job):
            raise self.located(
                ProblemError(
                    "names several functions, but branches cannot merge: a function has one "
                    "predecessor. Name the branch that ends last, or put the branches in sequence",
                    f"jobs.{job['name']}.functions.{name}.after",
                )
            )
