"""Files of measured samples, which `empirical` laws refer to.

A loaded law holds the values, so it can go to any worker, and the file's full path, so that it
can be saved as a reference again.
"""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, quoted
from designopt.core.units import time_unit
from designopt.files.notation.text import notice, without_notices
from designopt.files.samples.column import read_column
from designopt.files.samples.durations import durations

_MAX_DEPTH = 12


def with_samples(data: Any, folder: Path, problem_unit: str = "") -> Any:
    """`data` with the values of every sample file read in. Paths are relative to `folder`.

    Where `data` is only a part of a problem, `problem_unit` is that problem's `time_unit`.
    """
    target = problem_unit or _unit_of(data)
    adopted: dict[str, Path] = {}  # the files' own units, where the problem has none to convert to

    def read(law: Mapping[str, Any]) -> dict[str, Any]:
        if "values" in law:
            return dict(law)
        path = folder / law["file"]
        values, unit = read_samples(path, law.get("column"), target)
        if unit and not time_unit(target):
            adopted.setdefault(unit, path)
        return {**law, "values": values, "file": str(path.resolve())}

    filled = _each_law(data, read, depth=0)
    if len(adopted) > 1:
        clash = " and ".join(f"{path.name} is in {unit}" for unit, path in adopted.items())
        raise ProblemError(f"{clash}; set it to a unit such as ms, to convert them", "time_unit")
    for unit, path in adopted.items():
        reason = f"{quoted(target)} is not a known unit" if target else "there is no `time_unit`"
        notice(
            path,
            f"its times are in {unit} and {reason}, so the problem's other times and rates "
            f"were read in {unit} too; set `time_unit` to theirs",
        )
    return filled


def with_sample_files(data: Mapping[str, Any], folder: Path) -> Any:
    """`data` referring to its sample files from `folder`, where they still hold the same values."""

    def refer(law: Mapping[str, Any]) -> dict[str, Any]:
        # The file may be gone, or on another drive.
        with suppress(ProblemError, ValueError), without_notices():
            values, _ = read_samples(Path(law["file"]), law.get("column"), _unit_of(data))
            if values == law["values"]:
                relative = Path(os.path.relpath(law["file"], folder.resolve()))
                return {key: law[key] for key in law if key != "values"} | {
                    "file": relative.as_posix()
                }
        return {key: law[key] for key in law if key not in ("file", "column")}

    return _each_law(data, refer, depth=0)


def read_samples(path: Path, column: object, target: str) -> tuple[list[float], str]:
    """The times in a column and their unit, which is `target` wherever that is a known one."""
    try:
        return durations(path, read_column(path, None if column is None else str(column)), target)
    except ProblemError as error:
        raise error.in_file(path) from None


def _unit_of(data: Any) -> str:
    return str(data.get("time_unit") or "") if isinstance(data, Mapping) else ""


def _each_law(data: Any, change: Callable[[Mapping[str, Any]], Any], depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise ProblemError("nests too deeply to be a problem")
    if isinstance(data, Mapping):
        if isinstance(data.get("file"), str) and str(data.get("law")) == "empirical":
            return change(data)
        return {key: _each_law(value, change, depth + 1) for key, value in data.items()}
    if isinstance(data, list | tuple) and data and isinstance(data[0], Mapping):
        return [_each_law(entry, change, depth + 1) for entry in data]
    return data
