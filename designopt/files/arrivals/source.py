"""A file of times as blocks of whole lines in UTF-8, however it was saved."""

import codecs
import gzip
import io
import zlib
from collections.abc import Generator, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files.disk import read_bytes, unreadable
from designopt.files.notation.numbers import written
from designopt.files.notation.text import unicode_codec
from designopt.files.samples.column import MOST_WORKBOOK_ROWS, shown
from designopt.files.sheets.grid import Uncomputed
from designopt.files.sheets.workbook import is_workbook, read_workbook

MOST_CHARACTERS = 4_000_000_000
_BLOCK = 1 << 20  # characters
_GZIP = b"\x1f\x8b"


def blocks_of(path: Path) -> Generator[bytes, None, None]:
    """Each ends in a line feed."""
    try:
        with path.open("rb") as file:
            opening = file.peek(4)
            if is_workbook(opening):
                yield _first_column(path)
            elif opening.startswith(_GZIP):
                yield from _text_blocks(gzip.GzipFile(fileobj=file))
            else:
                yield from _text_blocks(file)
    except ProblemError:
        raise
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise unreadable(error, path) from None


def _text_blocks(file: Any) -> Iterator[bytes]:
    # Times are ASCII in every code page, so one can garble only headings and other columns.
    codec = unicode_codec(file.peek(1000)[:1000]) or "utf-8"
    is_legacy = codec == "utf-8" and _is_legacy(file.peek(1000))
    with io.TextIOWrapper(file, "cp1252" if is_legacy else codec, errors="replace") as text:
        for _ in range(MOST_CHARACTERS // _BLOCK):
            if not (block := text.read(_BLOCK) + text.readline(_BLOCK)):
                return
            if "\0" in block or (len(block) == 2 * _BLOCK and not block.endswith("\n")):
                raise ProblemError("is not lines of text; save it as CSV or xlsx")
            yield block.lstrip("\ufeff").removesuffix("\x1a").removesuffix("\n").encode() + b"\n"
    raise ProblemError(f"is over the limit of {MOST_CHARACTERS // 10**9} GB; keep its first column")


def _is_legacy(opening: bytes) -> bool:
    """A heading's µ must survive."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(opening)
    except UnicodeDecodeError:
        return True
    return False


def _first_column(path: Path) -> bytes:
    """One line for each row, so that errors name the right one."""

    def score(cells: list[Any]) -> tuple[int]:
        return (any(isinstance(cell, int | float | datetime) for cell in cells),)

    grid = read_workbook(path, read_bytes(path), score, MOST_WORKBOOK_ROWS)
    filled = (i for row in grid.rows for i, cell in enumerate(row.cells) if cell is not None)
    first = min(filled, default=0)
    lines = [""] * max((row.number for row in grid.rows), default=0)
    for row in grid.rows:
        cell = shown(grid, row, first)
        if isinstance(cell, Uncomputed):
            raise ProblemError(
                "its formula was never computed; open the workbook and save it again",
                f"line {row.number}",
            )
        text = written(cell, ".") if isinstance(cell, float) else str("" if cell is None else cell)
        lines[row.number - 1] = " ".join(text.split()) + "\t_"
    return "\n".join([*lines, ""]).encode()
