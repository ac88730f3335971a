"""Which rows under the header hold functions, and which are comments or footnotes."""

import re

from designopt.core.errors import ProblemError, listed
from designopt.files.sheets.grid import Row, is_comment
from designopt.files.tables import columns
from designopt.files.tables.layout.header import Header
from designopt.switch.problem import MAX_FUNCTIONS


def read_body(header: Header) -> tuple[list[Row], list[str]]:
    """The live rows, and notices about the others."""
    comments, notices = _comments(header.below), []
    _require_whole_jobs(header, comments)
    body = [row for row in header.below if row.number not in comments]
    if comments:
        numbers = listed(map(str, sorted(comments)))
        notices.append(f"took row {numbers} for a comment, as it begins with # or //")
    end = len(body)
    while end and _is_lone_text(body[end - 1]):
        end -= 1
    if 0 < end < len(body) and body[end].number > body[end - 1].number + 1:
        notices.append(f"the text from row {body[end].number} on was taken for a footnote")
        del body[end:]
    if not body:
        raise ProblemError("has a header but no functions; add a row for each")
    if (count := sum(header.gives(row, *columns.TIMES) for row in body)) > MAX_FUNCTIONS:
        raise ProblemError(
            f"has {count:,} functions and the limit is {MAX_FUNCTIONS:,}; "
            "merge functions that always run together"
        )
    return body, notices


def _is_lone_text(row: Row) -> bool:
    return isinstance(row.cells[0], str) and all(cell is None for cell in row.cells[1:])


def _comments(rows: list[Row]) -> set[int]:
    """A mark is part of a name where every row has one, or in `#1` if no row is numbered `2`."""
    starts = {row.number: str(row.first()) for row in rows}
    marked = {number for number, text in starts.items() if is_comment(text)}
    remarks = {row.number for row in rows if _is_lone_text(row)} & marked
    leading = {row.number for row in rows if row.cells[0] is not None} - remarks
    if (
        leading
        and leading <= marked
        and not any(starts[n].startswith(("# ", "/")) for n in leading)
    ):
        return marked - leading
    if any(starts[number][0].isdigit() for number in leading):
        return marked
    return remarks | {number for number in marked if not re.match(r"#\d", starts[number])}


def _require_whole_jobs(header: Header, comments: set[int]) -> None:
    """With a job's first row commented out, its other rows would join the job above."""
    if "job" not in header.index:
        return
    job, start = "", None
    for row in header.below:
        name = str(row.at(header.index["job"]) or "")
        if row.number in comments:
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
