"""The bytes of a trace, unpacked and within the limits."""

import gzip
import zlib
from pathlib import Path

from designopt.core.errors import ProblemError
from designopt.files.disk import unreadable

MAX_BYTES, MAX_EVENTS = 500_000_000, 3_000_000
_GZIP = b"\x1f\x8b"


def read_unpacked(path: Path) -> bytes:
    try:
        _require_small(path.stat().st_size)
        with path.open("rb") as file:
            is_packed = file.peek(2).startswith(_GZIP)
            content = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_BYTES + 1)
    except ProblemError:
        raise
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise unreadable(error, path) from None
    _require_small(len(content))
    return content


def _require_small(size: int) -> None:
    if size > MAX_BYTES:
        raise ProblemError(
            f"is over the limit of {MAX_BYTES // 10**6} MB, unpacked; record a shorter trace"
        )


def require_few(events: int) -> None:
    if events > MAX_EVENTS:
        raise ProblemError(f"has over {MAX_EVENTS:,} events, the limit; record a shorter trace")
