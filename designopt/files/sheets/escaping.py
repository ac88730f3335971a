"""Writing CSV in which users' text cannot become a formula."""

import csv
import io
import re
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEGATIVE = re.compile(r"-\d+([.,]\d+)?")


def _looks_like_formula(text: str) -> bool:
    return text.lstrip("' ").startswith(_FORMULA_STARTS) and not _NEGATIVE.fullmatch(text)


def guarded(text: str) -> str:
    """A leading apostrophe makes a spreadsheet keep a cell as text."""
    return f"'{text}" if _looks_like_formula(text) else text


def csv_text(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(
        [guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return buffer.getvalue()


def csv_bytes(text: str) -> bytes:
    """Excel needs a byte-order mark to see UTF-8, and takes a file that starts ID for SYLK."""
    if text.isascii():
        return re.sub(r'\AID[^,;\t|"\r\n]*(?=[,;\t|\r\n])', r'"\g<0>"', text).encode()
    return text.encode("utf-8-sig", errors="backslashreplace")


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _looks_like_formula(text) else text
