"""The cells of a CSV, TSV or xlsx file, before they mean anything."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from designopt.core.errors import ProblemError, listed
from designopt.files.tables.columns import fit
from designopt.files.tables.guarding import unguarded
from designopt.files.text import decoded, notice

TEXT_SUFFIXES, WORKBOOK_SUFFIXES = (".csv", ".tsv", ".tab", ".txt"), (".xlsx", ".xlsm")
MAX_ROWS, MAX_CELLS, MAX_UNPACKED_BYTES = 20_000, 2_000_000, 10_000_000
HEADER_WITHIN = 50  # rows that are not empty
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    number: int
    cells: list[Any]  # None where empty


class Uncomputed(NamedTuple):
    """A formula that no spreadsheet has worked out, so that the file holds no value for it."""

    formula: str


class Grid(NamedTuple):
    rows: list[Row]  # those that are not empty
    delimiter: str = ""  # none in a workbook
    is_plain: bool = True  # it has no formulas and no other sheets

    def header(self) -> int:
        """The index of the row that names most columns."""
        fits = [fit(row.cells) for row in self.rows[:HEADER_WITHIN]]
        return fits.index(max(fits))

    def fit(self) -> int:
        return fit(self.rows[self.header()].cells) if self.rows else 0


def is_table(path: Path, content: bytes) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES or is_workbook(content)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"cell {letters}{row}"


def read_grid(path: Path, content: bytes, encoding: str | None = None) -> Grid:
    return (
        _workbook(path, content)
        if is_workbook(content)
        else _delimited(decoded(content, path, encoding))
    )


def _delimited(text: str) -> Grid:
    """The delimiter is the one under which some row names the most columns."""

    def lines(delimiter: str, *, strict: bool) -> Any:
        return csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
        )

    def fit_of(delimiter: str) -> int:
        return Grid(list(islice(_filled(lines(delimiter, strict=False)), HEADER_WITHIN))).fit()

    reader = None
    try:
        # Spaces after a closing quote are harmless, and would stop a strict reader.
        delimiter = max(",;\t|", key=fit_of)
        text = re.sub(rf'(?<=[^"])" +(?=[{delimiter}\n]|$)', '"', text) if text.count('"') else text
        reader = lines(delimiter, strict=True)
        rows = _filled([unguarded(cell) for cell in cells] for cells in reader)
        return Grid(list(rows), delimiter)
    except csv.Error as error:
        place = f"line {reader.line_num}" if reader else ""
        raise ProblemError(
            f"is not valid CSV ({error}); check its quotation marks", place
        ) from None


def _filled(rows: Iterable[Iterable[Any]]) -> Iterator[Row]:
    seen = kept = 0
    for number, raw in enumerate(rows, start=1):
        cells = list(map(_stripped, raw))
        seen += len(cells) or 1
        if any(cell is not None for cell in cells):
            kept += 1
            yield Row(number, cells)
        if kept > MAX_ROWS or seen > MAX_CELLS:
            raise ProblemError(
                f"has over {MAX_ROWS:,} rows or {MAX_CELLS:,} cells, the limits for a table"
            )


def _stripped(cell: Any) -> Any:
    return cell.replace("\u200b", "").strip() or None if isinstance(cell, str) else cell


def _workbook(path: Path, content: bytes) -> Grid:
    if content.startswith(_OLD_EXCEL):
        raise ProblemError("is an old or password-protected workbook; save it as plain xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # Pictures and the like are never unpacked. zipfile holds a part to its stated size.
            parts = [
                part for part in archive.infolist() if not part.filename.startswith("xl/media/")
            ]
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise ProblemError(
                f"unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB, the limit; "
                "copy the table into a new workbook"
            )
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore"
            )  # openpyxl remarks on styles and extensions that it skips
            return _best_sheet(path, content)
    except ProblemError:
        raise
    except Exception:  # a damaged workbook can make openpyxl raise nearly anything
        raise ProblemError(
            "is not a readable xlsx workbook; save it again as xlsx or CSV"
        ) from None


def _best_sheet(path: Path, content: bytes) -> Grid:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=computed, keep_links=False
        )
        for computed in (True, False)
    )
    fits = {
        sheet.title: Grid(
            list(islice(_filled(_cells(sheet, values_only=True)), HEADER_WITHIN))
        ).fit()
        for sheet in values.worksheets
    }
    tables = [title for title in fits if fits[title] >= 3] or [max(fits, key=fits.__getitem__)]
    title = values.active.title if values.active and values.active.title in tables else tables[0]
    if len(tables) > 1:
        notice(path, f"several sheets hold functions ({listed(tables)}); read {title!r}")
    has_formula = False

    def merged(computed: Any, written: Any) -> Any:
        nonlocal has_formula
        has_formula |= written.data_type == "f"
        # A formula whose value is the empty text is stored with the type of a string.
        is_missing = (
            written.data_type == "f" and computed.value is None and computed.data_type == "n"
        )
        return Uncomputed(str(written.value)) if is_missing else computed.value

    pairs = zip(_cells(values[title]), _cells(formulas[title]), strict=True)
    rows = list(_filled(map(merged, *pair) for pair in pairs))
    return Grid(rows, is_plain=not has_formula and len(values.sheetnames) == 1)


def _cells(sheet: Any, *, values_only: bool = False) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would drop rows
    return sheet.iter_rows(values_only=values_only)
