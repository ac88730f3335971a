"""A table of points for a sweep: each row gives its keys a value, and may carry labels."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from designopt.core import units
from designopt.core.errors import ProblemError, listed, located, quoted
from designopt.core.laws.base import TIMES, Distribution
from designopt.core.schema import Problem, require_distinct
from designopt.files.disk import read_bytes
from designopt.files.notation.numbers import NumberReader, is_numeric, not_a_number, whole
from designopt.files.notices import IGNORE, flag, mapped, notice
from designopt.files.overrides import parse_value
from designopt.files.sheets.grid import Row, cell_name, value_of
from designopt.files.sheets.header import Header
from designopt.files.sheets.headings import (
    Heading,
    Holds,
    Vocabulary,
    letters,
    misspelt,
    spelt,
    split_heading,
)
from designopt.files.sheets.reading import read_grid
from designopt.files.tables.columns import COLUMNS
from designopt.files.tables.totals import is_called_total
from designopt.studies.runs import MAX_RUNS
from designopt.studies.sweep.keys import paths_in
from designopt.studies.values import plain

PointSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]]
# A forecast's words for some keys, and the unit that each most likely has.
_FORECAST = {
    "rate": ("calls, calls offered, total calls, call volume, contacts, volume", "per 30 min"),
    "service.mean": ("aht, handle time, handling time", "s"),
    "servers": ("agents, staff", ""),
}
_TIMES = ("service", "work", "patience", "deadline", "timeout", "answer_within", "mean_wait")
_COUNTS = ("servers", "levels", "load", "cost")
_LIKE_A_KEY = 0.8  # as `rates` is


class Points(NamedTuple):
    rows: list[dict[str, Any]]  # by key or label, in the order of the columns
    labels: list[str]

    def varied(self) -> list[str]:
        return [column for column in self.rows[0] if column not in self.labels]


class Keys(Vocabulary):
    """The headings of a table of points. Any path into the problem is a key too."""

    def __init__(self, problem: Problem, options: Iterable[str], chosen: str | None) -> None:
        """A forecast's word for the field that the verb has `chosen` is only a label."""
        self.problem = problem
        self._tables = [key for key in type(problem).model_fields if key != "kind"]
        paths = [path for path in paths_in(problem) if path not in ("kind", "jobs")]
        self.laws = {key for key, value in problem if isinstance(value, Distribution)}
        keys = dict.fromkeys([*paths, *(f"{law}.mean" for law in self.laws), *options, "seed"])
        synonyms = {key: words for key, (words, _) in _FORECAST.items() if key != chosen}
        headings = (spelt(_key(key), f"{key},{synonyms.get(key, '')}") for key in keys)
        super().__init__(spelling for each in headings for spelling in each)

    def score(self, cells: list[Any]) -> tuple[int, ...]:
        words = [cell for cell in cells[:200] if isinstance(cell, str) and cell[0].isalpha()]
        return len(self.among(cells)), len(words)

    def _whole(self, name: str) -> list[Heading]:
        """Case and spacing play no part, except in the names that a path goes through."""
        first, dot, rest = name.partition(".")
        is_path = rest and letters(first) in map(letters, self._tables)
        return super()._whole(name) or ([_key(first.lower() + dot + rest)] if is_path else [])

    def _parse(self, text: str) -> Heading | None:
        name, unit = split_heading(text)
        is_path = "." in name and unit and not text.endswith((")", "]"))
        return super()._parse(f"{name} ({unit})" if is_path else text)

    def require_label(self, label: str) -> None:
        """A slip in a key would leave every row with the file's value."""
        first, dot, rest = label.partition(".")
        # The last step of a path is a likely way to write it. The first such path counts.
        keys = {key.rpartition(".")[2]: key for key in reversed(self.fields)}
        keys |= {key: key for key in self.fields}
        table = rest and misspelt(first, self._tables, _LIKE_A_KEY)
        key = keys.get(misspelt(label, keys, _LIKE_A_KEY) or "")
        if key := key or (table and table + dot + rest):
            raise ProblemError(
                f"{quoted(label)} is no key; did you mean {key!r}? Give {flag(label, key)}, "
                f"or ={IGNORE} to keep it as a label"
            )

    def none_among(self, labels: Iterable[str]) -> ProblemError:
        keys = [key for key in self.fields if key not in ("name", "time_unit", "seed")]
        names = list(labels)
        return ProblemError(
            f"has no column to vary among {listed(map(quoted, names)) or 'its headings'}; head "
            f"each with a key and any unit, or give {flag(names[-1] if names else 'HEADING')}. "
            f"The keys are {listed(keys, most=12)}"
        )


def _key(key: str) -> Heading:
    owner, _, field = key.rpartition(".")
    # A switch has no time at its top level, where `overhead` is another kind's field.
    is_time = field in COLUMNS and owner and COLUMNS[field].holds.power == 1
    if is_time or field in (*_TIMES, *TIMES):
        return Heading(key, Holds.TIME)
    holds = Holds.NAME if field == "name" else Holds.RATIO
    return Heading(key, Holds.RATE if key.endswith("rate") else holds)


def points_from(source: PointSource | None, keys: Keys, encoding: str | None) -> Points:
    """From a CSV, TSV or xlsx file, or from mappings. With neither, one point that sets nothing."""
    if source is None:
        return Points([{}], [])
    if not isinstance(source, str | os.PathLike):
        return _from_mappings(source, keys)
    with located(file=source):
        return _from_file(Path(source), keys, encoding)


def _from_mappings(source: Any, keys: Keys) -> Points:
    rows = list(islice(source, MAX_RUNS + 1)) if isinstance(source, Iterable) else []
    if not rows or not all(isinstance(r, Mapping) and r.keys() == rows[0].keys() for r in rows):
        raise ProblemError("must be a table's path, or mappings with the same keys", "points")
    names, labels = {}, []
    for name in rows[0]:
        heading = keys.heading(str(name))
        if heading and heading.unit:
            raise ProblemError(f"only a file's units are converted; rename {name!r}", "points")
        if heading and heading.doubt <= 0 and heading.column != IGNORE:
            names[name] = heading.column
            continue
        if not heading:
            keys.require_label(str(name))
        labels.append(names.setdefault(name, str(name)))
    named = [{names[name]: row[name] for name in names} for row in rows]
    return _points(named, list(names.values()), labels, keys)


def _from_file(path: Path, keys: Keys, encoding: str | None) -> Points:
    header = Header(path, read_grid(path, io.BytesIO(read_bytes(path)), encoding, keys.score), keys)
    if header.above:
        notice(path, f"took row {header.row.number} for the header, and skipped the rows above it")
    if not (body := header.body()):
        raise ProblemError("has a header but no points; add a row for each")
    columns = {at: header.headings[key] for key, at in header.index.items() if header.cells_at(at)}
    labels = {at: header.heading(at) for at in header.row.filled() if at not in columns}
    for index in range(len(header.row.cells)):
        with located(cell_name(header.row.number, index)):
            if index in columns:
                _require_unit(columns[index], header.cells_at(index), header.grid.units)
            elif index not in labels and header.cells_at(index):
                raise ProblemError("has no heading; add one")
            elif header.cells_at(index) and index not in {*header.ignored, *header.reasons}:
                keys.require_label(labels[index])
    if len(body) > 1 and is_called_total({"job": str(body[-1].first())}):
        notice(path, f"skipped row {body.pop().number}, which is a total")
    numbers = header.numbers()
    rows = [dict(_point(row, header, labels, numbers, keys.problem.time_unit)) for row in body]
    header.tell(keeps_words=True)
    names = list(labels.values())
    return _points(rows, [*names, *header.index.keys() - names], names, keys)


def _require_unit(heading: Heading, cells: list[Any], shown: Mapping[Any, str]) -> None:
    """A forecast seldom counts in the problem's own unit."""
    unit = _FORECAST.get(heading.column, ("", ""))[1]
    is_bare = any(re.fullmatch(r"[\d.,' ]+", str(cell)) for cell in cells) and not shown
    word = mapped(heading.text, split_heading(heading.text)[0]) or heading.text
    is_own = letters(heading.column) in letters(word)
    if unit and is_bare and not (heading.unit or is_own):
        raise ProblemError(
            f"needs units in its headings, such as {quoted(f'{heading.text} ({unit})')}; "
            f"or give {flag(heading.text, f'{heading.column} ({unit})')}"
        )


def _points(rows: list[dict[str, Any]], names: list[str], labels: list[str], keys: Keys) -> Points:
    """A number in place of a law with a spread is its mean."""
    require_distinct(names, "columns", "points")
    if len(labels) == len(rows[0]):
        raise keys.none_among(labels)
    means = {
        key: f"{key}.mean"
        for key in keys.laws.difference(labels)
        if getattr(keys.problem, key).variance() > 0 and getattr(keys.problem, key).law != "never"
        if all(isinstance(row.get(key), int | float) for row in rows)
    }
    rows = [{means.get(key, key): value for key, value in row.items()} for row in rows]
    return Points(plain(rows, "points"), labels)


def _point(
    row: Row, header: Header, labels: dict[int, str], numbers: NumberReader, time_unit: str
) -> Iterator[tuple[str, Any]]:
    keys = {index: key for key, index in header.index.items() if index not in labels}
    is_idle = header.cell(row, "rate") in (0, "0")  # then nothing else matters
    for index in sorted(keys | labels):
        if index in labels:
            cell = getattr(row.at(index), "value", row.at(index))
            yield labels[index], "" if cell is None else str(cell)
            continue
        with located(f"{cell_name(row.number, index)} ({keys[index]})"):
            if (cell := value_of(header.cell(row, key := keys[index]))) is not None:
                shown = header.grid.units.get((row.number, index), "")
                yield key, _setting(cell, header.headings[key], shown, numbers, time_unit)
            elif is_idle:
                yield key, None
            else:
                raise ProblemError("is empty; give a value, or `none` to remove the field")


def _setting(cell: Any, heading: Heading, shown: str, numbers: NumberReader, target: str) -> Any:
    """A unit typed in the cell beats one `shown` by its format, which beats the heading's."""
    if isinstance(cell, bool) or heading.holds is Holds.NAME:
        return cell
    if not is_numeric(cell):  # a word, a list or a law
        words = cell.lower() if cell.lower() in ("true", "false") else cell
        value = parse_value(words, heading.column)
        is_measure = heading.holds.power or heading.column.endswith(_COUNTS)
        if is_measure and isinstance(value, str | float) and value != "never":
            raise not_a_number(cell)
        if heading.unit and isinstance(value, dict | list):
            raise ProblemError("is a list or a law, which the heading's unit cannot convert")
        return value
    number, suffix = numbers.read(cell)
    # Any word that a format shows with a time is its unit, known or not; `0 "agents"` is none.
    words = suffix or (shown if shown == "%" or heading.holds.power else "")
    if units.has_words(words) and (suffix or heading.holds.power > 0):
        heading = heading._replace(unit=words)
    if (unit := heading.unit_under(words)).time and not target:
        raise ProblemError(f"is in {quoted(heading.unit)}, so give the problem a `time_unit`")
    scale = unit.scale * units.ratio(unit.time or target, target) ** heading.holds.power
    # Through its digits, so that 190 s gives the same number as 190 / 60 typed out.
    return whole(float(Fraction(str(number)) * scale))
