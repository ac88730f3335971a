"""From a file to a function table, reading as much of it as makes a valid problem."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, quoted
from designopt.files.notation.text import without_notices
from designopt.files.referred import with_overrides
from designopt.files.samples.references import with_samples
from designopt.files.sheets.grid import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, Place, cell_name
from designopt.files.sheets.reading import read_grid
from designopt.files.sheets.workbook import is_workbook
from designopt.files.tables.columns import NUMBERING
from designopt.files.tables.layout.headings import fit
from designopt.files.tables.reading import checks
from designopt.files.tables.reading.earlier import PRESENT_READING, as_seen_in
from designopt.files.tables.reading.function_table import FunctionTable
from designopt.files.tables.reading.guesses import unreadable
from designopt.switch.problem import SwitchProblem
from designopt.switch.wcet import fit_wcet, times_of

__all__ = ["FunctionTable", "is_table", "read_table"]


def is_table(path: Path, content: bytes) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES or is_workbook(content)


def read_table(
    path: Path,
    content: bytes,
    encoding: str | None,
    reading: int = PRESENT_READING,
    *,
    time_unit: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> FunctionTable:
    """A table that states its units is converted to `time_unit`.

    `overrides` are those that the caller will apply. They are not applied here, but count in
    judging whether a column can be read, and how priorities are numbered.
    """
    grid = read_grid(path, content, encoding, fit)
    grid = grid if reading == PRESENT_READING else as_seen_in(reading, grid)
    time_unit = time_unit if reading > 1 else None  # the first converted nothing
    changes = overrides or {}

    def read(ignored: Mapping[Place, str]) -> FunctionTable:
        table = FunctionTable(grid, time_unit, ignored)
        with without_notices():
            _fit_wcets(table, path.parent)
        table.tell_overruled()
        if not any(f"scheduler.{field}" in changes for field in NUMBERING):
            _check_numbering(table)
        return table

    def fault(ignored: Mapping[Place, str]) -> str:
        try:
            _validate(read(ignored), changes, path.parent)
        except checks.TotalRowError:
            raise
        except ProblemError as error:
            return str(error)
        return ""

    def may_guarantee(ignored: Mapping[Place, str]) -> bool:
        problem = _validate(read(ignored), changes, path.parent)
        has_deadline = any(function.deadline for _, function in problem.functions())
        return has_deadline and any(job.period for job in problem.jobs)

    return read(unreadable(grid, fault, may_guarantee))


def _fit_wcets(table: FunctionTable, folder: Path) -> None:
    unit = table.data.get("time_unit", "")
    for job in table.data["jobs"]:
        for function in (each for each in job["functions"] if "wcet" in each):
            if how := fit_wcet(function, with_samples(times_of(function), folder, unit)):
                table.overruled[how].append(f"jobs.{job['name']}.functions.{function['name']}.wcet")


def _validate(table: FunctionTable, overrides: Mapping[str, Any], folder: Path) -> SwitchProblem:
    try:
        with without_notices():
            return SwitchProblem.parse(with_overrides(table.data, overrides, folder))
    except ProblemError as error:
        raise table.located(error) from None


def _check_numbering(table: FunctionTable) -> None:
    """Many kernels count the other way, which would silently turn a design upside down."""
    heading = table.header.headings.get("priority")
    if not heading or table.data.get("scheduler", {}).keys() & NUMBERING:
        return
    mend = (
        "give `most_urgent` and `least_urgent` above the header, or as in "
        "--set scheduler.most_urgent=24 --set scheduler.least_urgent=0"
    )
    if checks.states_another_numbering(heading.unit):
        raise ProblemError(
            f"{quoted(heading.unit)} may mean that 1 is not the most urgent priority; {mend}",
            cell_name(table.header.row.number, table.header.index["priority"]),
        )
    functions = (function for job in table.data["jobs"] for function in job["functions"])
    tasks = (function for function in functions if not function.get("interrupt"))
    given = [function["priority"] for function in tasks if "priority" in function]
    if not heading.unit and checks.suggest_another_numbering(given):
        table.notices.append(
            f"took priority {min(given)} for the most urgent and {max(given)} for the least; "
            f"if they count the other way, {mend}"
        )
