"""Where compiled code is kept: under a fingerprint of all the source that it can reach."""

import ast
import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import platformdirs

_ROOT = Path(__file__).parents[3]
_PACKAGE = "designopt"


@cache
def cache_folder(module: str) -> Path | None:
    """A writable folder for this exact source, as numba watches only a function's own file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("designopt")
    folder = Path(root, fingerprint(module))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def fingerprint(module: str) -> str:
    """Changes with the source of `module`, and of whatever it imports from this package."""
    reached: set[Path] = set()
    waiting = _file_of(module)
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached.add(path)
            waiting += _imported_files(path)
    return hashlib.sha256(b"\0".join(map(_source, sorted(reached)))).hexdigest()[:16]


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _imported_files(path: Path) -> list[Path]:
    package = ".".join(path.parent.relative_to(_ROOT).parts)
    files = []
    for statement in _imports(_statements(_source(path))):
        if isinstance(statement, ast.Import):
            for alias in statement.names:  # `import a.b` binds all of `a`
                files += _files_within(alias.name if alias.asname else alias.name.split(".")[0])
        else:
            origin = resolve_name("." * statement.level + (statement.module or ""), package)
            files += _file_of(origin)
            for alias in statement.names:
                files += _files_within(f"{origin}.{alias.name}".removesuffix(".*"))
    return files


def _statements(source: bytes) -> list[ast.stmt]:
    """Those up to the last import, if they stand alone: parsing the rest would slow every start."""
    end = source.find(b"\n\n", max(source.rfind(b"import"), 0))
    try:
        return ast.parse(source[:end] if end > 0 else source).body
    except SyntaxError:
        return ast.parse(source).body


def _imports(nodes: Iterable[ast.AST]) -> Iterator[ast.Import | ast.ImportFrom]:
    """The import statements that can run, however deeply they are nested."""
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield node
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            yield from _imports(node.orelse)
        elif not isinstance(node, ast.expr):
            yield from _imports(ast.iter_child_nodes(node))


def _file_of(module: str) -> list[Path]:
    """No file, if the name is not a module of this package."""
    steps = module.split(".")
    if steps[0] != _PACKAGE:
        return []
    base = _ROOT.joinpath(*steps)
    return [path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()]


def _files_within(module: str) -> list[Path]:
    """A package's attributes lead to every module beneath it."""
    files = _file_of(module)
    if files and files[0].name == "__init__.py":
        return list(files[0].parent.rglob("*.py"))
    return files
