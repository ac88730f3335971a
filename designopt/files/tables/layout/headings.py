"""Which column a heading names, and in what unit."""

import difflib
import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from designopt.core.units import BRACKETED, time_unit
from designopt.files.tables import columns
from designopt.files.tables.columns import COLUMNS
from designopt.files.tables.dimensions import known_unit

_BEFORE_UNIT = re.compile(r"[ _]in[ _]|[\s_,/-]+")
_SIZE = re.compile(r"[kmg]?i?(b|bits?|bytes?)", re.IGNORECASE)
_EVENTS = re.compile(r"(arrivals|calls|events|jobs|messages|packets|requests)\W*(/|per\b).*", re.I)


class Heading(NamedTuple):
    column: str
    unit: str = ""  # or a remark in brackets
    doubt: int = 0  # 0 for the column's own name; of two headings, the lower is read
    is_root: bool = False  # the cells hold `cv`, for `scv`
    is_either_name: bool = False
    is_opposite: bool = False  # the cells hold `atomic`, for `preemptible`

    @property
    def is_guess(self) -> bool:
        return self.doubt > 0 or self.column in columns.EVERYDAY + columns.WORST_CASE


class Fit(NamedTuple):
    """How much a row looks like the header. The greater fit is the better."""

    is_exact: bool = False  # the columns' own names are enough
    has_time: bool = False
    named: int = 0


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def _spellings(words: str, heading: Heading, doubt: int) -> dict[str, Heading]:
    ranked = enumerate(filter(None, map(_letters, words.split(","))), start=doubt)
    return {letters: heading._replace(doubt=rank) for rank, letters in ranked}


def _all_spellings() -> dict[str, Heading]:
    known = {"jobname": Heading("job"), "functionname": Heading("function")}
    for name, column in COLUMNS.items():
        known |= _spellings(f"{name},{column.synonyms}", Heading(name), doubt=0)
        known |= _spellings(column.opposites, Heading(name, is_opposite=True), doubt=10)
    known |= _spellings(columns.ROOT_OF_SCV, Heading("scv", is_root=True), doubt=1)
    return known | _spellings(columns.EITHER_NAME, Heading("function", is_either_name=True), 50)


_BY_LETTERS = _all_spellings()


def heading_of(cell: Any) -> Heading | None:
    """In any case and spacing."""
    return _parsed(cell[:100]) if isinstance(cell, str) else None


@lru_cache(maxsize=1024)
def _parsed(text: str) -> Heading | None:
    text = unicodedata.normalize("NFKC", text).strip()
    name, unit = text, "%" if "%" in text else ""
    if bracketed := BRACKETED.fullmatch(text):
        name, unit = bracketed[1], bracketed[2].strip()
    if heading := _BY_LETTERS.get(_letters(name)):
        # The brackets of `Time (max)` change what the word means.
        is_time = COLUMNS[heading.column].holds is columns.Holds.TIME
        if heading.doubt and is_time and unit and not known_unit(unit, heading.column):
            return _BY_LETTERS.get(_letters(text))
        # `Burst (bytes)` and `Critical section (us)` measure something else.
        is_misfit = _SIZE.fullmatch(unit) or (time_unit(unit) and not is_time)
        if heading.column in columns.EVERYDAY and is_misfit:
            return None
        return heading._replace(unit=unit)
    return _with_bare_unit(text)


def _with_bare_unit(text: str) -> Heading | None:
    """As in `mean_us`, `rate per second` or `Calls/s`."""
    for gap in _BEFORE_UNIT.finditer(text):
        if not (heading := _BY_LETTERS.get(_letters(text[: gap.start()]))):
            continue
        rest = text[gap.end() :].replace("_", " ")
        for unit in (rest, gap[0].strip() + rest):
            # `time_min` is a minimum more often than it is minutes.
            if unit.lower() != "min" and known_unit(unit, heading.column):
                return heading._replace(unit=unit, doubt=heading.doubt + 1)
    if (text.lower().endswith("hz") or _EVENTS.fullmatch(text)) and known_unit(text, "rate"):
        return Heading("rate", text, doubt=50)
    return None


def fit(cells: list[Any]) -> Fit:
    headings = [heading for heading in map(heading_of, cells[:200]) if heading]
    named = {heading.column for heading in headings}
    exact = {heading.column for heading in headings if not heading.doubt}
    if len(named) < 2:
        return Fit(named=len(named))
    is_exact = len(exact) > 1 and not exact.isdisjoint(columns.TIMES)
    return Fit(is_exact, not named.isdisjoint(columns.TIMES), len(named))


def misspelt(text: str, names: list[str]) -> str | None:
    """The name that `text` is a slip for. `Date` is no slip for `rate`, nor `core` for `copies`."""
    letters = _letters(text[:100])
    for name in names:
        right = _letters(name)
        is_close = difflib.SequenceMatcher(a=letters, b=right).ratio() >= 0.85
        if letters[:1] == right[0] and (is_close or sorted(letters) == sorted(right)):
            return name
    return None
