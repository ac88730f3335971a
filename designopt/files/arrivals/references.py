"""The `arrivals` of a problem's data, wherever they stand: in a job, a scenario or an override."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from designopt.core.errors import ProblemError
from designopt.core.schema import Problem
from designopt.files.arrivals.reading import read_recording
from designopt.files.notation.text import without_notices
from designopt.switch.problem import SwitchProblem
from designopt.switch.recording import Recording


def names_arrivals(key: object, value: object) -> bool:
    return str(key).rpartition(".")[2] == "arrivals" and isinstance(value, str | os.PathLike)


def each_file(data: Any, change: Callable[[str], Any]) -> Any:
    """A copy of `data` with the name of each file of times changed."""
    if isinstance(data, Mapping):
        return {
            key: change(str(value)) if names_arrivals(key, value) else each_file(value, change)
            for key, value in data.items()
        }
    if isinstance(data, list | tuple) and data and isinstance(data[0], Mapping):
        return [each_file(entry, change) for entry in data]
    return data


def recordings_of(problem: Problem | None, unit: str) -> dict[str, Recording]:
    """Those that a problem holds already in this unit, by the full path of their file."""
    if not isinstance(problem, SwitchProblem) or problem.time_unit != unit:
        return {}
    held = [job.arrivals for job in problem.jobs]
    held += [value for scenario in problem.scenarios for value in scenario.set.values()]
    return {each.file: each for each in held if isinstance(each, Recording)}


def with_recordings(data: Mapping[str, Any], folder: Path, loaded: Problem | None = None) -> Any:
    """`data` with every file of times read in, unless `loaded` holds it already."""
    if data.get("kind", "switch") != "switch":
        return data
    unit = str(data.get("time_unit") or "")
    held = recordings_of(loaded, unit)
    return each_file(data, lambda name: held.get(name) or read_recording(folder / name, unit))


def with_recording_files(problem: Problem, data: Mapping[str, Any], folder: Path) -> Any:
    """The problem's `data`, referring to its files of times from `folder`."""
    held = recordings_of(problem, problem.time_unit)

    def refer(file: str) -> str:
        with without_notices():
            if read_recording(Path(file), problem.time_unit) != held[file]:
                raise ProblemError(
                    "has changed since it was read; load the problem again", file=file
                )
        try:
            return Path(os.path.relpath(file, folder.resolve())).as_posix()
        except ValueError:  # it is on another drive
            return file

    return each_file(data, refer) if held else data


def fingerprinted(data: Mapping[str, Any], problem: Problem) -> Any:
    """`data`, which is the problem's or changes it, with the digest of each file's times."""
    held = recordings_of(problem, problem.time_unit)

    def described(file: str) -> dict[str, str]:
        recording = held.get(file) or read_recording(Path(file), problem.time_unit)
        return {"file": file, "digest": recording.digest}

    return each_file(data, described)
