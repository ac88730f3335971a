"""The events of a Chrome trace, one at a time: parsed whole, a million would take gigabytes."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

from designopt.core.errors import ProblemError
from designopt.files.notation.text import unicode_codec

_BLOCK, _LONGEST_VALUE = 1 << 20, 100_000_000  # characters
_NEXT_MARK = re.compile(r"[^\s,:]")
_OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*([{\]]|$))')


def _codec(content: bytes) -> str:
    return unicode_codec(content[:1000]) or "utf-8"


def is_json(content: bytes) -> bool:
    opening = content[:1000].decode(_codec(content), "replace")
    return bool(_OPENING.match(opening.lstrip("\ufeff")))


def events_of(content: bytes) -> Iterator[Any]:
    """Those of a bare array, which need not be closed, or of an object's `traceEvents`."""
    stream = _Stream(content)
    if stream.take("{"):
        while stream.peek() == '"' and stream.value() != "traceEvents":
            stream.peek()
            stream.value()
    if not stream.take("["):
        raise ProblemError("is JSON with no list of `traceEvents`; export it as a Chrome trace")
    while stream.peek() not in ("]", ""):
        yield stream.value()
    if stream.take("]") and stream.peek() in ("[", "{"):
        raise ProblemError("holds several traces, one after another; keep one")


class _Stream:
    """JSON values in a row. The commas and colons between them are passed over."""

    def __init__(self, content: bytes) -> None:
        self._file = io.TextIOWrapper(io.BytesIO(content), _codec(content), errors="replace")
        self._decode = json.JSONDecoder(strict=False).raw_decode
        self._text, self._at, self._line = self._file.read(_BLOCK).lstrip("\ufeff"), 0, 1

    def peek(self) -> str:
        """The next character; none at the end."""
        while not (mark := _NEXT_MARK.search(self._text, self._at)):
            self._at = len(self._text)
            if not self._read_on():
                return ""
        self._at = mark.start()
        return mark[0]

    def take(self, mark: str) -> bool:
        if self.peek() != mark:
            return False
        self._at += 1
        return True

    def value(self) -> Any:
        """The one that `peek` has found."""
        while True:
            try:
                value, self._at = self._decode(self._text, self._at)
                return value
            except (ValueError, RecursionError):
                if len(self._text) > _LONGEST_VALUE or not self._read_on():
                    raise ProblemError(
                        "is not valid JSON, or is cut short; remove the entry that starts here",
                        f"line {self._line}",
                    ) from None

    def _read_on(self) -> bool:
        self._line += self._text.count("\n", 0, self._at)
        rest = self._text[self._at :]
        block = self._file.read(max(_BLOCK, len(rest)))
        self._text, self._at = rest + block, 0
        return bool(block)
