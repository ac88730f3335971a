"""The problems that come with the package."""

from pathlib import Path

from designopt.core.errors import ProblemError, unknown

_PACKAGE = Path(__file__).parents[1]


def bundled() -> dict[str, Path]:
    """The example files by name. A wheel holds them inside the package, a checkout beside it."""
    folder = _PACKAGE / "problems"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "problems"
    return {
        path.name.removesuffix(".toml"): path
        for path in sorted(folder.iterdir())
        if path.suffix in (".toml", ".csv")
    }


def example(name: str) -> Path:
    """The path of a bundled problem, for `load`. `designopt examples` lists the names.

    Args:
        name: Such as "call-processor". The ending ".toml" may be left out.

    Returns:
        The path of the file within the package.

    Raises:
        ProblemError: No example has that name.

    Example:
        >>> import designopt
        >>> designopt.example("reneging").name
        'reneging.toml'
    """
    paths = bundled()
    key = str(name).removesuffix(".toml")
    if key not in paths:
        raise ProblemError(unknown("example", name, paths))
    return paths[key]


def summary(path: Path) -> str:
    """The comment on an example's first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ").rstrip(",")
