"""From a problem to a file."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.schema import Problem
from designopt.files.disk import read_bytes, require_writable, write_atomically
from designopt.files.loading import from_bytes
from designopt.files.samples import with_sample_files, with_samples
from designopt.files.tables.reading import FunctionTable, is_table, read_table
from designopt.files.tables.writing import render_table
from designopt.files.text import decoded, without_notices
from designopt.files.toml import parse_toml, render_toml

PathLike = str | os.PathLike[str]
SUFFIXES = (".toml", ".csv", ".tsv", ".xlsx")


def save(
    problem: Problem, path: PathLike, *, like: PathLike | None = None, encoding: str | None = None
) -> None:
    """Write `problem` as TOML or, for a switch, as CSV, TSV or xlsx, going by the suffix.

    `like` is the file that it came from, and `encoding` that file's. A TOML file's comments and
    layout are kept, and so are a table's title, extra columns, separator and decimal mark.
    """
    if not isinstance(problem, Problem):
        raise ProblemError("save takes a problem; a result holds its own as `result.problem`")
    path = Path(path)
    require_savable(problem, path, like)
    data = with_sample_files(problem.to_dict(), path.parent)
    template = _template(like, encoding)
    try:
        if path.suffix.lower() == ".toml":
            content = _toml(data, template if isinstance(template, str) else "")
        else:
            content = render_table(
                data, path, template if isinstance(template, FunctionTable) else None
            )
            _require_faithful(content, path, problem, data)
    except ProblemError as error:
        raise error.in_file(path) from None
    write_atomically(path, content)


def require_savable(problem: Problem, path: Path, like: PathLike | None) -> None:
    """Refuse before the work is done, rather than after."""
    suffixes = SUFFIXES if problem.kind == "switch" else SUFFIXES[:1]
    if path.suffix.lower() not in suffixes:
        raise ProblemError(
            f"this kind of problem is saved as {', '.join(suffixes)}; change the ending",
            file=str(path),
        )
    require_writable(path)
    if like and path.exists() and Path(like).exists() and path.samefile(like):
        template = _template(like, None)
        if isinstance(template, FunctionTable) and not template.can_be_rewritten():
            raise ProblemError(
                "has remarks, formulas or other sheets that would be lost; choose another name",
                file=str(path),
            )


def _template(like: PathLike | None, encoding: str | None) -> FunctionTable | str | None:
    """What there is to keep of the original. It may have been a pipe, or be gone by now."""
    if like is None or not (path := Path(like)).is_file():
        return None
    with suppress(ProblemError), without_notices():
        if is_table(path, content := read_bytes(path)):
            return read_table(path, content, encoding)
        parse_toml(text := decoded(content, path, encoding))
        return text.replace("\n", "\r\n") if b"\r\n" in content else text
    return None


def _toml(data: dict[str, Any], template: str) -> bytes:
    if template and "kind" not in parse_toml(template) and data["kind"] == "switch":
        data = {key: value for key, value in data.items() if key != "kind"}
    text = render_toml(data, template.replace("\r\n", "\n"))
    return (text.replace("\n", "\r\n") if "\r\n" in template else text).encode()


def _require_faithful(content: bytes, path: Path, problem: Problem, data: dict[str, Any]) -> None:
    """A table has less room than TOML: spaces around a name, for one, would be lost."""
    with suppress(ProblemError), without_notices():
        expected = type(problem).parse(with_samples(data, path.parent))
        if _agree(from_bytes(content, path).model_dump(), expected.model_dump()):
            return
    raise ProblemError("a table cannot hold this problem exactly, perhaps for a name; save as TOML")


def _agree(one: Any, other: Any) -> bool:
    """To the digits that a spreadsheet keeps."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_agree(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_agree, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-14)
    return bool(one == other)
