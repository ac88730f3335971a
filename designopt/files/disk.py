"""Reading and writing whole files, with errors that users can act on."""

import os
import secrets
import shutil
from pathlib import Path

from designopt.core.errors import ProblemError

MAX_FILE_BYTES = 10_000_000


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise ProblemError("no such file; check the path", file=str(path)) from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else _reason(error)  # noqa: PTH112
        raise ProblemError(f"cannot be read: {reason}", file=str(path)) from None
    if len(content) > MAX_FILE_BYTES:
        raise ProblemError(f"is over the limit of {MAX_FILE_BYTES // 10**6} MB", file=str(path))
    return content


def require_writable(path: Path) -> None:
    """Refuse an output path before the work is done, rather than after."""
    folder = path.absolute().parent
    if path.is_dir():
        raise ProblemError("is a folder; give a file name", file=str(path))
    if not folder.is_dir():
        raise ProblemError("its folder does not exist; create it first", file=str(path))
    if not os.access(folder, os.W_OK):
        raise ProblemError("its folder is read-only; choose another", file=str(path))


def require_page(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise ProblemError("a report is a web page; end its name in .html", file=str(path))
    require_writable(path)


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a crash leaves the old file or the new one."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise ProblemError(f"cannot be written: {_reason(error)}", file=str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
