"""The cells of a CSV or TSV file."""

import csv
import io
import re
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files.sheets.escaping import unguarded
from designopt.files.sheets.grid import Grid, RowScore, best_score, filled


def read_delimited(text: str, score: RowScore) -> Grid:
    """The delimiter is the one under which some row looks most like a header."""

    def lines(delimiter: str, *, strict: bool) -> Any:
        return csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
        )

    reader = None
    try:
        delimiter = max(",;\t|", key=lambda each: best_score(lines(each, strict=False), score))
        # Spaces after a closing quote are harmless, and would stop a strict reader.
        text = re.sub(rf'(?<=[^"])" +(?=[{delimiter}\n]|$)', '"', text)
        reader = lines(delimiter, strict=True)
        rows = filled([unguarded(cell) for cell in cells] for cells in reader)
        return Grid(list(rows), delimiter)
    except csv.Error as error:
        place = f"line {reader.line_num}" if reader else ""
        raise ProblemError(
            f"is not valid CSV ({error}); check its quotation marks", place
        ) from None
