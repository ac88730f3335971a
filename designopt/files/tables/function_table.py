"""From the cells of a function table to the data of a switch problem."""

import math
import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, listed, quoted
from designopt.files.notices import assume, notice
from designopt.files.sheets.grid import SUMMARY, Grid, Merged, Place, Row, cell_name
from designopt.files.tables import columns, totals
from designopt.files.tables.cells import REST, ReadCell, Values, names_in, other_meaning
from designopt.files.tables.columns import COLUMNS, Owner
from designopt.files.tables.layout import TableHeader, read_body, read_settings

_AGREEMENT = 0.02  # between a rate and a period, of which one was rounded


class FunctionTable:
    """`data` is the problem. The rest remembers where it stood, for errors and for saving."""

    def __init__(self, path: Path, grid: Grid, time_unit: str | None = None) -> None:
        self.grid, self.header = grid, TableHeader(path, grid)
        self.header.tell()
        settings = read_settings(self.header)
        self.settings = {column: setting.place for column, setting in settings.items()}
        body = read_body(self.header)
        self.values = Values(self.header, settings, body, time_unit)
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
            assume(self.header.path, f"{listed(cells)}: {how}")

    def rate_of(self, job: dict[str, Any]) -> ReadCell:
        return self.values.entries[self._firsts[f"jobs.{job['name']}.rate"]]

    def located(self, error: ProblemError) -> ProblemError:
        """A validation error with the cell that it is about."""
        steps = error.place.split(".")
        paths = (".".join(steps[:length]) for length in range(len(steps), 0, -1))
        cell = next((self._cells[path] for path in paths if path in self._cells), None)
        places = (at for at in self.values.entries if cell_name(*at) == cell)
        heading = next((self.values.entries[at].heading for at in places), None)
        message = error.message + (other_meaning(heading) if heading else "")
        return ProblemError(message, f"{cell} ({error.place})" if cell else error.place, error.file)

    def _fill(self, body: list[Row]) -> None:
        shared = {column: self.values.at(place) for column, place in self.settings.items()}
        usual = {"percentile": shared.pop("percentile")} if "percentile" in shared else {}
        for column, value in shared.items():
            self._set_once({}, column, value, self.settings[column])
        job, is_job_per_row = None, self._is_job_per_row(body)
        for row in body:
            values = self.values.of(row)
            if job:
                self._require_no_total(job, values, row)
            if is_job_per_row and self.header.gives(row, "function", *columns.TIMES):
                values["job"] = values.get("function", f"job{len(self._jobs) + 1}")
                if (name := values["job"]) in self._jobs:
                    values["job"] = f"{name} (row {row.number})"
                    assume(self.header.path, f"row {row.number} is another job called {name!r}")
            if "job" in values or job is None:
                job = self._job(values.pop("job", "job1"), row)
            self._add(job, usual | values if "deadline" in values else values, row)
        if usual and not any(self.header.gives(row, "deadline") for row in body):
            assume(self.header.path, "the percentile plays no part, as no row has a deadline")
        for job in self.data["jobs"][:]:
            self._require_no_merge(job)
            self._settle_arrivals(job)
            _settle_rest(job["functions"])
        self._require_plain_blanks()
        if label := self.values.converter.label():
            self.data["time_unit"] = label

    def _settle_arrivals(self, job: dict[str, Any]) -> None:
        """A least gap is a period with no offset. Other traffic has no worst case to spoil."""
        path, gap, burst = f"jobs.{job['name']}.", columns.LEAST_GAP, job.get("burst", 1)
        rate = self.rate_of(job) if "rate" in job else None
        if rate and re.search("burst|batch", rate.suffix or rate.heading.unit, re.IGNORECASE):
            job["rate"] *= burst  # other rates count jobs
        if rate and "period" in job:
            ticks = job.pop("rate") * job["period"]
            if not any(math.isclose(ticks, each, rel_tol=_AGREEMENT) for each in (1, burst)):
                raise rate.error(
                    f"disagrees with the period in {self._cells[path + 'period']}; keep the period "
                    "for a timer, or the rate for random arrivals"
                )
        if idle := [field for field in ("rate", "load") if job.get(field) == 0]:
            self.overruled["next to nothing arrives, so the job was skipped"].append(path + idle[0])
            self.data["jobs"].remove(job)
            self.rows = {name: row for name, row in self.rows.items() if name[0] != job["name"]}
        elif job.keys() & {"rate", "load", "arrivals"}:
            for field in ("jitter", "offset", gap):
                if job.pop(field, None):
                    self.overruled["not used, as the job is not a timer"].append(path + field)
        elif gap in job:
            if job.pop("offset", None) is not None:
                self.overruled["not used, as it can arrive at any time"].append(path + "offset")
            if job.get("period", job[gap]) != job[gap]:
                self.overruled["differs from the period; the shorter is used"].append(path + gap)
            if (least := job.pop(gap)) <= job.get("period", least):
                job["period"], self._cells[path + "period"] = least, self._cells[path + gap]

    def _is_job_per_row(self, body: list[Row]) -> bool:
        """Every row has arrivals of its own, and nothing ties it to the row above."""
        header = self.header
        rows = [row for row in body if header.gives(row, *columns.TIMES)]
        arrivals = [name for name in header.index if name in columns.ARRIVALS]
        own = [row for row in rows if header.gives(row, *arrivals)]
        if len(own) < 2 or any(header.gives(row, "job", "after", "join") for row in body):
            return False
        is_merged = any(isinstance(header.cell(r, name), Merged) for r in own for name in arrivals)
        if is_merged or any(self.values.of(row).get("copies", 1) != 1 for row in rows):
            return False
        for row in rows:
            if row not in own and not totals.is_called_total(self.values.of(row)):
                raise ProblemError(
                    f"is empty, though other rows have their own `{arrivals[0]}`; fill it in, or "
                    "add a `job` column if rows form a chain",
                    cell_name(row.number, header.index[arrivals[0]]),
                )
        if len({str(header.cell(row, arrivals[0])) for row in own}) == 1:
            notice(header.path, "took each row for a job; for one chain, add a `job` column")
        return True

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
        has_both = self.header.index.keys() >= {"function", "mean"}
        if has_both and fields.keys() <= {"wcet", "blocking"}:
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
            here, there = (quoted(self.values.entries[each].value) for each in (place, first))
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
        may_be_total = is_nameless or totals.is_called_total(values)
        if may_be_total and totals.is_total(values, job, self._jobs.values()):
            raise ProblemError(
                "looks like a total, not a function; delete or rename it", f"row {row.number}"
            )
        is_summary = may_be_total or SUMMARY.fullmatch(str(row.first()))
        if is_summary and not is_nameless and "priority" not in values:
            assume(self.header.path, f"row {row.number} is a function; delete it if it is a total")

    def _require_plain_blanks(self) -> None:
        """An empty `preemptible` is yes, but among nothing but ticks it looks like no."""
        heading = self.header.headings.get("preemptible")
        if not heading or heading.is_opposite:
            return
        flags = {
            (job["name"], function["name"]): function.get("preemptible")
            for job in self.data["jobs"]
            for function in job["functions"]
            if not function.get("interrupt")
        }
        if set(flags.values()) == {True, None}:
            row = next(self.rows[name] for name in flags if flags[name] is None)
            raise ProblemError(
                "is empty where other rows say only yes; write yes or no" + other_meaning(heading),
                cell_name(row.number, self.header.index["preemptible"]),
            )

    def _require_no_merge(self, job: dict[str, Any]) -> None:
        names = {function["name"] for function in job["functions"]}
        for function in job["functions"]:
            parts = names_in(re.sub(r"[&+|]| and ", ";", after := function.get("after", "")))
            if after not in names and len(parts) > 1 and names.issuperset(parts):
                fault = (
                    "names several functions, but branches cannot merge: a function has one "
                    "predecessor. Name the branch that ends last, or put the branches in sequence"
                )
                place = f"jobs.{job['name']}.functions.{function['name']}.after"
                raise self.located(ProblemError(fault, place))


def _settle_rest(functions: list[dict[str, Any]]) -> None:
    """Give an alternative the chance that the others after the same function leave."""
    above = [None, *(function["name"] for function in functions)]
    siblings: dict[str | None, list[dict[str, Any]]] = defaultdict(list)
    for function, name in zip(functions, above, strict=False):
        siblings[function.get("after", name)] += [function] * ("probability" in function)
    for group in siblings.values():
        rest = [function for function in group if function["probability"] == REST]
        if len(rest) == 1 < len(group):  # otherwise validation refuses the word
            others = sum(each["probability"] for each in group if each is not rest[0])
            rest[0]["probability"] = round(1 - others, 12)
