"""Which units suit which column."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from designopt.core import units
from designopt.files.tables.columns import COLUMNS, Holds

POWER_OF_TIME = {Holds.TIME: 1, Holds.LAW: 1, Holds.TIME_SQUARED: 2, Holds.RATE: -1}
TIMES_OF_A_LAW = ("mean", "means", "low", "high", "scale", "values")
_PER_CENT = re.compile(r"(%|pct|per ?cent)( of (the )?mean)?", re.IGNORECASE)
_FRACTION = re.compile(r"fraction|share|ratio|erlangs?|0\W+1|-", re.IGNORECASE)


class Unit(NamedTuple):
    """`scale` times `time` to the column's power: kHz is 1000 with `s`."""

    time: str = ""  # as written
    scale: Fraction = Fraction(1)
    is_share: bool = False  # written in per cent

    @property
    def is_known(self) -> bool:
        return self.is_share or units.time_unit(self.time) is not None


def unit_of(text: str, column: str) -> Unit | None:
    """None if `text` cannot be a unit of this column. Any word can label a unit of time."""
    text, holds = unicodedata.normalize("NFKC", text), COLUMNS[column].holds
    if not text or not (holds in POWER_OF_TIME or holds is Holds.RATIO):
        return Unit()
    if _PER_CENT.fullmatch(text):
        is_suited = holds is Holds.RATIO or column == "sd"
        return Unit(scale=Fraction(1, 100), is_share=True) if is_suited else None
    if holds is Holds.RATIO:
        return Unit() if _FRACTION.fullmatch(text) else None
    if holds is Holds.RATE:
        rate = units.rate_unit(text)
        return Unit(*rate) if rate else None
    if holds is Holds.TIME_SQUARED:
        squared = re.fullmatch(r"(.+?)\^?2", text)
        return Unit(squared[1].strip()) if squared else None
    if holds is Holds.LAW and not units.time_unit(text):
        return Unit()  # a remark, as in `service (law)`
    return Unit(text)


def known_unit(text: str, column: str) -> Unit | None:
    unit = unit_of(text, column)
    return unit if unit and unit.is_known else None
