"""The problems that come with the package."""

from pathlib import Path

from designopt.core.errors import ProblemError, unknown

BENCHMARK = "benchmark"
_PACKAGE = Path(__file__).parents[1]


def _folder() -> Path:
    """A wheel holds the problems inside the package, a checkout beside it."""
    folder = _PACKAGE / "problems"
    return folder if folder.is_dir() else _PACKAGE.parent / "problems"


def bundled() -> dict[str, Path]:
    """The example files by name."""
    return {
        path.name.removesuffix(".toml"): path
        for path in sorted(_folder().iterdir())
        if path.suffix in (".toml", ".csv")
    }


def logs() -> dict[str, Path]:
    """The measurements to import, by name."""
    return {path.name: path for path in sorted(_folder().glob("*-log.tsv"))}


def benchmark() -> dict[str, Path]:
    """The benchmark's files by name, in order of the number of functions, which ends the name."""
    paths = (_folder() / BENCHMARK).glob("*.toml")
    by_size = sorted(paths, key=lambda path: (int(path.stem.rpartition("-")[2]), path.stem))
    return {path.stem: path for path in by_size}


def example(name: str) -> Path:
    """The path of a bundled problem, for `load`. `designopt examples` lists the names.

    Args:
        name: Such as "call-processor". The ending ".toml" may be left out. "benchmark" is the
            folder of all the benchmark's problems, for `compare`.

    Returns:
        The path of the file within the package.

    Raises:
        ProblemError: No example has that name.

    Example:
        >>> import designopt
        >>> designopt.example("reneging").name
        'reneging.toml'
    """
    paths = bundled() | logs() | benchmark() | {BENCHMARK: _folder() / BENCHMARK}
    key = str(name).removesuffix(".toml")
    if key not in paths:
        raise ProblemError(unknown("example", name, paths))
    return paths[key]


def summary(path: Path) -> str:
    """The comment on an example's first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ").rstrip(",")
