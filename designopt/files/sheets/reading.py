"""The cells of a table's file, whichever format it has."""

from pathlib import Path

from designopt.files.notation.text import decoded
from designopt.files.sheets.delimited import read_delimited
from designopt.files.sheets.grid import Grid, RowScore
from designopt.files.sheets.workbook import is_workbook, read_workbook


def read_grid(path: Path, content: bytes, encoding: str | None, score: RowScore) -> Grid:
    """`score` chooses a workbook's sheet, or a text's delimiter."""
    if is_workbook(content):
        return read_workbook(path, content, score)
    return read_delimited(decoded(content, path, encoding), score)
