"""Bytes to text, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from designopt.core.errors import ProblemError, quoted
from designopt.core.results.view import printable

# The UTF-32 marks come first, as one of them begins with a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
DOUBLE_BYTE_PAGES = ("cp932", "gbk", "cp949", "cp950")
CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1259)), *DOUBLE_BYTE_PAGES]
_SAMPLE_BYTES = 100_000
_KANA = re.compile("[ぁ-ヺ]{2}")
_is_quiet = ContextVar("is_quiet", default=False)
_collected: ContextVar[list[str]] = ContextVar("collected")


def notice(path: Path | str, message: str) -> None:
    """Say how a file was read, where its author might have meant something else."""
    collected, text = _collected.get([]), printable(f"{path}: {message}")
    if not _is_quiet.get() and text not in collected:
        collected.append(text)
        logging.getLogger("designopt").warning("%s", text)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """A list that fills with the notices given meanwhile."""
    token = _collected.set([])
    try:
        yield _collected.get()
    finally:
        _collected.reset(token)


@contextmanager
def without_notices() -> Iterator[None]:
    """For reading a file a second time."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def decoded(content: bytes, path: Path, encoding: str | None = None) -> str:
    """Text whose lines end in a line feed. A byte-order mark overrules `encoding`."""
    known = _marked(content) or encoding
    try:
        text = content.decode(known) if known else _guessed(content, path)
    except LookupError:
        raise ProblemError(f"{quoted(known)} is no text encoding; try cp1252", "encoding") from None
    except ValueError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        message = f"is not {known or 'readable'} text; save the file as UTF-8, or give --encoding"
        raise ProblemError(message, f"line {line}", str(path)) from None
    if "\0" in text:
        raise ProblemError("is not text; save it as TOML, CSV or xlsx", file=str(path))
    return re.sub("\r{1,2}\n|\r", "\n", text).lstrip("\ufeff").removesuffix("\x1a")


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def unicode_codec(content: bytes) -> str | None:
    """The one that a byte-order mark shows, or the zeros of UTF-16 without its mark."""
    if (marked := _marked(content)) or 4 * content.count(0) <= len(content):
        return marked
    return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"


def _guessed(content: bytes, path: Path) -> str:
    if codec := unicode_codec(content):
        return content.decode(codec)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in content:
            return "\0"
        loosely = content.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", loosely)) > 2 * loosely.count("\ufffd"):
            raise  # UTF-8 with a stray byte, which a code page would garble throughout
    # Only names can depend on the code page, as numbers and keys are ASCII in all of them.
    page = _code_page(_sample(content))
    text = content.decode(page)
    word = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    notice(
        path,
        f"not UTF-8, so read as {page}; if {quoted(word and word[0])} is wrong, give --encoding",
    )
    return text


def _sample(content: bytes) -> bytes:
    """Of a long file, lines that bear on the code page: whole, so that no character is cut."""
    if len(content) <= _SAMPLE_BYTES:
        return content
    telling = b"\n".join(line for line in content.splitlines() if not line.isascii())
    return telling[:_SAMPLE_BYTES] + telling[_SAMPLE_BYTES:].partition(b"\n")[0]


def _code_page(content: bytes) -> str:
    # Kana begin with bytes that the other pages hardly use, so even one word settles it.
    with suppress(UnicodeDecodeError):
        if _KANA.search(content.decode("cp932")):
            return "cp932"
    # Western text has its accents singly among plain letters, and is too short to tell otherwise.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
