"""The cells of a CSV or TSV file."""

import csv
import io
import re
from itertools import islice
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files.sheets.escaping import unguarded
from designopt.files.sheets.grid import HEADER_WITHIN, Grid, filled
from designopt.files.tables.layout.headings import Fit


def read_delimited(text: str) -> Grid:
    """The delimiter is the one under which some row looks most like a header."""

    def lines(delimiter: str, *, strict: bool) -> Any:
        return csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
        )

    def fit_of(delimiter: str) -> Fit:
        return Grid(list(islice(filled(lines(delimiter, strict=False)), HEADER_WITHIN))).fit()

    reader = None
    try:
        # Spaces after a closing quote are harmless, and would stop a strict reader.
        delimiter = max(",;\t|", key=fit_of)
        text = re.sub(rf'(?<=[^"])" +(?=[{delimiter}\n]|$)', '"', text) if text.count('"') else text
        reader = lines(delimiter, strict=True)
        rows = filled([unguarded(cell) for cell in cells] for cells in reader)
        return Grid(list(rows), delimiter)
    except csv.Error as error:
        place = f"line {reader.line_num}" if reader else ""
        raise ProblemError(
            f"is not valid CSV ({error}); check its quotation marks", place
        ) from None
