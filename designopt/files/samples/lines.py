"""From the lines of a text file to cells, whatever parts them."""

import csv
import re
from itertools import islice, takewhile
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.units import split_heading, split_quantity, time_unit, unbracketed
from designopt.files.sheets.grid import ERROR_NAME, Grid, Row

SPACES = " "
_LINES_THAT_SHOW_THE_FORM = 1000
# A spreadsheet's error, such as #N/A, is no comment.
_COMMENT = re.compile(rf"#(?!{ERROR_NAME}).*")
_COMMENT_AMONG_CELLS = re.compile(rf"(^\s*#(?!{ERROR_NAME}|[,;\t|])|\s#\s).*")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER_WITH_COMMA = re.compile(
    r"[-+−]?((\d*|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d*)?)"
)
_NOT_A_NUMBER = ("nan", "inf", "infinity", "n/a", "na")


def split_lines(text: str, *, expect_columns: bool) -> Grid:
    """A file of just one column has no delimiter."""
    lines = text.split("\n")
    lines[0] = _uncommented_heading(lines[0])
    rows = []
    try:
        delimiter = _delimiter(lines, expect_columns)
        for number, line in enumerate(lines, start=1):
            if any(cells := _cells(line, delimiter)):
                rows.append(Row(number, cells))
    except csv.Error as error:
        raise ProblemError(f"is not valid CSV ({error}); put one record on each line") from None
    return Grid(rows, delimiter)


def is_words(cell: Any) -> bool:
    """Whether a cell could be part of a heading."""
    if not isinstance(cell, str):
        return cell is None
    return cell.lstrip("([")[:1].isalpha() and cell.lower() not in _NOT_A_NUMBER


def is_unit(text: str) -> bool:
    return time_unit(unbracketed(text)) is not None


def _uncommented_heading(line: str) -> str:
    """NumPy and gnuplot write a heading as a comment, whose unit must not be lost."""
    text = line.removeprefix("#").strip()
    if is_words(text) and text.endswith((")", "]")) and is_unit(split_heading(text)[1]):
        return text
    return line


def _delimiter(lines: list[str], expect_columns: bool) -> str:
    bare = (_COMMENT.sub("", line).strip().rstrip(",;") for line in lines)
    texts = list(islice(filter(None, bare), _LINES_THAT_SHOW_THE_FORM))
    headings = list(takewhile(is_words, (text.strip('"') for text in texts)))
    # Headings may hold any punctuation. Where every line begins with a word, trust the later ones.
    body = [_QUOTED.sub("0", text) for text in texts[len(headings) :] or texts[len(texts) // 2 :]]
    for delimiter in ("\t", ";", "|", ",", SPACES):
        if _heads_an_empty_column("".join(headings[-1:]), lines, delimiter):
            return delimiter
        if delimiter == "," and _has_decimal_commas("".join(headings[-1:]), body, expect_columns):
            continue
        if any(len(_split(text, delimiter)) > 1 for text in body):
            return delimiter
    return ""


def _heads_an_empty_column(heading: str, lines: list[str], delimiter: str) -> bool:
    """As in `time (s),size` over `0.5,`, where the first heading's unit must not be lost."""
    if delimiter not in ",;" or not re.search(rf"\S{delimiter}\S", heading):
        return False
    return any(line.rstrip().endswith(delimiter) for line in lines[:_LINES_THAT_SHOW_THE_FORM])


def _has_decimal_commas(heading: str, body: list[str], expect_columns: bool) -> bool:
    """`1,5` is one number, unless two columns are expected, headed, or begin with a row count."""
    words = [word for text in body for word in _split(text, SPACES)]
    numbers = (split_quantity(word)[0] for word in words if "," in word)
    if not all(map(_NUMBER_WITH_COMMA.fullmatch, numbers)):
        return False
    if len(words) > len(body):  # spaces part the columns
        return True
    has_two_headings = re.search(r"\S,\S", heading)  # in prose, a space follows a comma
    is_counted = len(body) > 2 and any(
        all(text.startswith(f"{count},") for count, text in enumerate(body, first))
        for first in (0, 1)
    )
    return not (expect_columns or has_two_headings or is_counted)


def _cells(line: str, delimiter: str) -> list[str | None]:
    if delimiter in ("", SPACES):
        text = _COMMENT.sub("", line).strip().rstrip(",;")
    else:
        text = _COMMENT_AMONG_CELLS.sub("", line)
    return [cell.strip().strip('"') or None for cell in _split(text, delimiter)]


def _split(text: str, delimiter: str) -> list[str]:
    if not delimiter:
        return [text]
    if delimiter != SPACES:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    cells: list[str] = []
    for word in text.split():
        if cells and is_unit(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
