"""Numbers as people type them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from designopt.core.errors import ProblemError, quoted

LONGEST = 60
_NUMERAL = re.compile(r"[-+−]?[.,]?\d")
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}((?P=group)\d{3})*((?!(?P=group))(?P<mark>[.,])\d*)?"
)
# 1,500 is one and a half in Berlin, and fifteen hundred in Boston.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class NumberReader:
    """Reads an ambiguous number only if the rest of its file shows the decimal mark."""

    def __init__(self, texts: Iterable[str], usual_mark: str = "") -> None:
        """`usual_mark` is assumed if no number in `texts` settles it."""
        self.marks = {mark for text in texts if (mark := _decimal_mark(_tidied(text)))}
        self._decimal = self.marks or set(usual_mark)

    def read(self, text: str) -> float:
        tidy = _tidied(text)
        if _EITHER.fullmatch(tidy) and self._decimal != {tidy[-4]}:
            whole, fraction = tidy[:-4], tidy[-3:]
            raise ProblemError(
                f"{quoted(text)} could mean {float(f'{whole}.{fraction}'):g} or {whole}{fraction}; "
                f"write {tidy}0 for the first, or {whole}{fraction} for the second"
            )
        if not _PLAIN.fullmatch(tidy) and (grouped := _GROUPED.fullmatch(tidy)):
            tidy = tidy.replace(grouped["group"], "")
        scale = "e-2" if is_per_cent(text) and "e" not in tidy.lower() else ""
        if not _PLAIN.fullmatch(tidy) or not math.isfinite(
            value := float(tidy.replace(",", ".") + scale)
        ):
            raise ProblemError(
                f"{quoted(text)} is not a number; write just its digits, or leave it empty"
            )
        return value


def written(value: float, decimal_mark: str) -> str:
    """A number that any `NumberReader` reads back."""
    text = repr(value).removesuffix(".0")
    if _EITHER.fullmatch(text):
        text += "0"
    return text.replace(".", decimal_mark)


def whole(number: Any) -> Any:
    """2.0 as 2, which a count needs."""
    if isinstance(number, float) and number.is_integer() and abs(number) < 1e15:
        return int(number)
    return number


def is_per_cent(text: str) -> bool:
    return text.rstrip().endswith(("%", "％"))


def is_numeric(cell: Any) -> bool:
    """Whether a cell holds more than words: a number, a time, or text that begins with digits."""
    if isinstance(cell, str):
        return bool(_NUMERAL.match(cell))
    return cell is not None


def _tidied(text: str) -> str:
    if len(text) > LONGEST:
        return ""
    if not text.isascii():  # no-break spaces, wide digits and the true minus; but 10³ is not 103
        text = "".join(
            c if c.isdigit() and not c.isdecimal() else unicodedata.normalize("NFKC", c)
            for c in text
        )
        text = text.replace("−", "-")
    text = text.strip()
    return text[:-1].rstrip() if text.endswith("%") and "e" not in text.lower() else text


def _decimal_mark(tidy: str) -> str:
    """The mark that this text, on its own, shows to be the decimal one."""
    if _EITHER.fullmatch(tidy):
        return ""
    if _PLAIN.fullmatch(tidy):
        return next((mark for mark in ".," if mark in tidy), "")
    grouped = _GROUPED.fullmatch(tidy)
    if not grouped:
        return ""
    return grouped["mark"] or {".": ",", ",": "."}.get(grouped["group"], "")
