"""Which headings of a table of points are keys, and which are labels."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from designopt.core.errors import ProblemError, listed, quoted
from designopt.core.schema import Problem
from designopt.core.units import split_heading
from designopt.studies.sweep.keys import paths_in
from designopt.studies.sweep.points.forecast import FORECAST_COLUMNS, Column

# How alike a label and a key may be before the label is refused, and before it is queried.
# `rates` is refused and `rtae` queried. `date` is as near to `rate`, but slips keep the initial.
SURELY_MEANT, PERHAPS_MEANT = 0.8, 0.7
_RATE_PER = re.compile(r"([^(\[]*rate|calls|contacts)\s*((?:/|\bper ).+)", re.IGNORECASE)


class Heading(NamedTuple):
    name: str  # the key, or the label as written
    is_key: bool
    unit: str = ""


class KnownKeys:
    def __init__(self, problem: Problem, options: Iterable[str]) -> None:
        fields = [path for path in paths_in(problem) if path not in ("kind", "jobs")]
        self._keys = {_bare(key): key for key in (*fields, *options, "seed")}
        self._tables = [key for key in type(problem).model_fields if key != "kind"]
        # The last step of a path is a likely way to write it. The first such path counts.
        self._spellings = {_bare(key.rpartition(".")[2]): key for key in fields[::-1]} | self._keys

    def key_of(self, heading: str) -> str | None:
        """Case and spacing play no part, except in the names that a path goes through."""
        name, unit = _split(heading)
        if unit and (column := self.forecast_column(name)):
            return column.key
        first, dot, rest = name.partition(".")
        if rest and _bare(first) in map(_bare, self._tables):
            return self._keys.get(_bare(name), first.lower() + dot + rest)
        return self._keys.get(_bare(name))

    def forecast_column(self, name: str) -> Column | None:
        column = FORECAST_COLUMNS.get(_bare(name))
        return column if column and column.key in self._keys.values() else None

    def require_units(self, headings: list[Heading]) -> None:
        """A forecast's column that stayed a label would leave every row with the file's value."""
        keys = [heading.name for heading in headings if heading.is_key]
        mends = [
            f"{quoted(f'{heading.name} ({column.usual_unit})')} for `{column.key}`"
            for heading in headings
            if (column := self.forecast_column(heading.name)) and column.key not in keys
        ]
        if mends:
            raise ProblemError(f"needs units in its headings, such as {' and '.join(mends)}")

    def read(self, heading: str) -> Heading:
        if key := self.key_of(heading):
            return Heading(key, is_key=True, unit=_split(heading)[1])
        if guess := self._guess(heading, self._spellings, SURELY_MEANT):
            raise ProblemError(
                f"{quoted(heading)} is no key; did you mean {guess!r}? "
                "If it is a label, give it a heading less like a key"
            )
        return Heading(heading, is_key=False)

    def resembled_by(self, label: str) -> str | None:
        """A key that is spelt much like the label, or like one of its words."""
        words = (word for word in re.findall(r"[^\W_]+", label.casefold()) if word != "name")
        named = (self._spellings[word] for word in words if word in self._spellings)
        alike = [spelling for spelling in self._spellings if spelling[0] == _bare(label)[:1]]
        return self._guess(label, alike, PERHAPS_MEANT) or next(named, None)

    def _guess(self, heading: str, spellings: Iterable[str], likeness: float) -> str | None:
        name = _split(heading)[0]
        first, _, rest = name.partition(".")
        if close := get_close_matches(_bare(name), spellings, 1, likeness):
            return self._spellings[close[0]]
        if rest and (close := get_close_matches(first.lower(), self._tables, 1, PERHAPS_MEANT)):
            return f"{close[0]}.{rest}"
        return None

    def none_among(self, headings: Iterable[str]) -> ProblemError:
        general = ("name", "time_unit", "seed")
        keys = [key for key in self._keys.values() if key not in general]
        return ProblemError(
            f"has no column to vary among {listed(map(quoted, headings)) or 'its headings'}; head "
            f"each with a key, and its unit in brackets if need be: {listed(keys, most=12)}"
        )


def _split(heading: str) -> tuple[str, str]:
    """A heading's name and unit."""
    per = _RATE_PER.fullmatch(heading[:200])
    return (per[1], per[2]) if per else split_heading(heading)


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()
