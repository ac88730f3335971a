"""What the first lines of a file of times show: its headings, and where its first column ends."""

import re
from itertools import takewhile
from typing import NamedTuple

from designopt.core.errors import ProblemError
from designopt.core.units import split_quantity
from designopt.files.arrivals.shapes import is_time
from designopt.files.notation.numbers import NumberReader, is_numeric
from designopt.files.samples.lines import SPACES, is_words, split_lines
from designopt.files.sheets.grid import ERROR_NAME, Row

_LINES = 1000
_LOGGED_MILLISECONDS = re.compile(r"[^,]*:\d\d,\d{3}(\s.*)?")
_BEFORE_SPACE = (
    r"(?:\S{6,11} +)?\d\d?:\S{2,24}(?: [AP]M\b)?(?: [-+]\d\d:?\d\d\b)?"
    r"|\S{1,64}(?: (?:[num]|µ|μ)?s\b)?"
)


class Layout(NamedTuple):
    headings: list[str]
    start: int  # the number of lines above the first time
    cell: re.Pattern[bytes]  # matches a line, and captures its time, if it is no blank or comment
    decimal_mark: str
    is_comma_doubtful: bool


def layout_of(block: bytes) -> Layout:
    lines = block.decode().split("\n", _LINES)[:_LINES]
    grid = split_lines("\n".join(lines), expect_columns=False)
    above = list(takewhile(_is_heading, grid.rows))
    body = grid.rows[len(above) :]
    if not body:
        raise ProblemError("holds no times in its first column; put one at the start of each line")
    wide = [row for row in above if any(row.cells[1:])]
    if wide and not any(row.at(0) for row in wide):
        raise ProblemError(
            "the first column has no heading, unlike the others; put the times in it, and head it",
            f"line {wide[-1].number}",
        )
    texts = [lines[row.number - 1].strip() for row in body]
    delimiter = grid.delimiter
    has_two_headings = bool(above) and len(above[-1].cells) > 1
    is_logged = all(map(_LOGGED_MILLISECONDS.fullmatch, texts))
    if delimiter == "," and is_logged and not has_two_headings:
        delimiter = SPACES
    if delimiter == SPACES and is_time(texts[0].strip('"')):
        delimiter = ""
    cells = {row.number: split_quantity(row.at(0) or "")[0] for row in body}
    mark = _decimal_mark(cells, grid.usual_decimal_mark())
    return Layout(
        headings=[row.at(0) for row in above if row.at(0)],
        start=body[0].number - 1,
        cell=_cell_pattern(delimiter),
        decimal_mark=mark,
        is_comma_doubtful=delimiter in ("", SPACES) and (mark == "," or is_logged),
    )


def _is_heading(row: Row) -> bool:
    return is_words(row.at(0)) and not is_numeric(row.first())


def _decimal_mark(cells: dict[int, str], usual: str) -> str:
    reader = NumberReader(cells.values(), usual)
    if not reader.marks:
        for line, cell in cells.items():
            if is_numeric(cell) and re.fullmatch(r"[-+]?\d+[.,]\d+", cell):
                try:
                    reader.read(cell)  # refuses what could be thousands
                except ProblemError as error:
                    raise ProblemError(error.message, f"line {line}") from None
    return "," if reader.marks == {","} else "."


def _cell_pattern(delimiter: str) -> re.Pattern[bytes]:
    """An empty first cell captures what follows it, so that its line is refused and not lost."""
    bare, indent = rf"[^\n][^{delimiter}#\n]{{0,64}}+", " *+"
    if delimiter in ("", SPACES):
        indent = r"[ \t]*+"
    if delimiter == SPACES:
        bare = _BEFORE_SPACE
    skipped = rf'#(?!{ERROR_NAME})|[ \t,;|"]*+(?=\n)'
    return re.compile(rf'{indent}(?:{skipped}|("[^"\n]{{0,64}}+|{bare})).*+\n'.encode())
