"""Lists and ranges of values, as flags and keyword arguments give them."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sized
from decimal import Decimal
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from designopt.core.errors import ProblemError, quoted
from designopt.core.options import seed_from, whole
from designopt.files.overrides import parse_value
from designopt.studies.runs import MAX_RUNS, digest, require_size

_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


def values_from(given: Any, place: str) -> list[Any]:
    """Distinct plain values, from an iterable or from text such as `2,3,4` or `0.5:0.9:0.1`."""
    if isinstance(given, str):
        given = _parsed(given, place)
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        given = [given]
    require_size(len(given) if isinstance(given, Sized) else 0)
    values = list(islice(given, MAX_RUNS + 1))
    if not values:
        raise ProblemError("has no values; give some, such as 2,3,4 or 0.5:0.9:0.1", place)
    return list({digest(value): value for value in plain(values, place)}.values())


def plain(data: Any, place: str) -> Any:
    """`data` as it will read back from a study's folder."""

    def from_numpy(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise ProblemError(f"must be numbers, text, lists or tables, not {quoted(value)}", place)

    try:
        return json.loads(json.dumps(data, default=from_numpy, allow_nan=False))
    except ProblemError:
        raise
    except (ValueError, TypeError, RecursionError):
        raise ProblemError("must be finite numbers, text, lists or tables", place) from None


def seeds_from(seeds: Any) -> list[int]:
    """A count means the seeds from 0 on."""
    if isinstance(seeds, str) and seeds.strip().isdecimal():
        seeds = parse_value(seeds.strip())
    if isinstance(seeds, Integral):
        seeds = range(whole("seeds", seeds))
    return list(map(seed_from, values_from(seeds, "seeds")))


def _parsed(text: str, place: str) -> list[Any]:
    if not any(map(_RANGE.fullmatch, text.split(","))):
        try:
            return tomllib.loads(f"values = [{text}]")["values"]
        except (ValueError, RecursionError):
            pass  # bare words
    values: list[Any] = []
    for item in split_outside_brackets(text):
        span = _RANGE.fullmatch(item)
        values += _range(span, place) if span else [parse_value(item, place)]
        require_size(len(values))
    return values


def _range(span: re.Match[str], place: str) -> list[float]:
    """Both ends are included. Decimals keep 0.1 + 0.2 from becoming 0.30000000000000004."""
    start, stop, step = map(Decimal, span.groups(default="1"))
    if step == 0 or (stop - start) / step < 0:
        raise ProblemError(f"the range {span[0]} never ends; write START:STOP:STEP", place)
    require_size(count := int((stop - start) / step) + 1)
    number = int if start == int(start) and step == int(step) else float
    return [number(start + index * step) for index in range(count)]


def split_outside_brackets(text: str) -> list[str]:
    items, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            items.append("")
        else:
            items[-1] += letter
    return [item.strip() for item in items if item.strip()]
