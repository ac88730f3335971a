"""Files of measured samples, which `empirical` laws refer to.

A loaded law holds the values, so it can go to any worker, and the file's full path, so that it
can be saved as a reference again.
"""

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError, quoted
from designopt.files.disk import read_text

_MAX_DEPTH = 12


def with_samples(data: Any, folder: Path) -> Any:
    """`data` with the values of every sample file read in. Paths are relative to `folder`."""

    def read(law: Mapping[str, Any]) -> dict[str, Any]:
        if "values" in law:
            return dict(law)
        path = folder / law["file"]
        return {**law, "values": read_samples(path), "file": str(path.resolve())}

    return _each_law(data, read, depth=0)


def with_sample_files(data: Mapping[str, Any], folder: Path) -> Any:
    """`data` referring to its sample files from `folder`, where they still hold the same values."""

    def refer(law: Mapping[str, Any]) -> dict[str, Any]:
        with suppress(ProblemError, ValueError):  # the file is gone, or on another drive
            if read_samples(Path(law["file"])) == law["values"]:
                relative = Path(os.path.relpath(law["file"], folder.resolve()))
                return {key: law[key] for key in law if key != "values"} | {
                    "file": relative.as_posix()
                }
        return {key: law[key] for key in law if key != "file"}

    return _each_law(data, refer, depth=0)


def read_samples(path: Path) -> list[float]:
    """One time to a line, perhaps under a heading."""
    values = []
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if not (entry := line.partition("#")[0].strip()):
            continue
        try:
            values.append(float(entry))
        except ValueError:
            if not values and entry[0].isalpha():
                continue
            values.append(math.nan)
        if not 0 <= values[-1] < math.inf:
            message = f"{quoted(entry)} is not a time; put one number, 0 or more, on each line"
            raise ProblemError(message, f"line {number}", str(path))
    if not values:
        raise ProblemError("holds no samples; put one number on each line", file=str(path))
    return values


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
