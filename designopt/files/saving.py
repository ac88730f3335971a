"""From a problem to a file."""

import os
from pathlib import Path

from designopt.core.errors import ProblemError
from designopt.core.schema import Problem
from designopt.files.disk import read_text, require_writable, write_atomically
from designopt.files.samples import with_sample_files
from designopt.files.toml import parse_toml, render_toml


def save(
    problem: Problem, path: str | os.PathLike[str], *, like: str | os.PathLike[str] | None = None
) -> None:
    """Write `problem` to `path`, keeping the comments and layout of the TOML file `like`."""
    if not isinstance(problem, Problem):
        raise ProblemError("save takes a problem; a result holds its own as `result.problem`")
    path = Path(path)
    require_savable(path)
    template = read_text(Path(like)) if like and Path(like).is_file() else ""
    data = with_sample_files(problem.to_dict(), path.parent)
    if template and "kind" not in parse_toml(template) and problem.kind == "switch":
        del data["kind"]
    write_atomically(path, render_toml(data, template).encode())


def require_savable(path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise ProblemError("a problem is saved as TOML; end the name in .toml", file=str(path))
    require_writable(path)
