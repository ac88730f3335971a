"""The files that a problem refers to: samples, and arrival times."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from designopt.core.schema import Problem
from designopt.files.arrivals.references import with_recording_files, with_recordings
from designopt.files.samples.references import with_sample_files, with_samples


def with_contents(data: Mapping[str, Any], folder: Path, loaded: Problem | None = None) -> Any:
    """`data` with its files read in from `folder`, but for those that `loaded` holds already."""
    return with_recordings(with_samples(data, folder), folder, loaded)


def with_references(problem: Problem, folder: Path) -> Any:
    """The problem's data as a file in `folder` would hold it."""
    return with_recording_files(problem, with_sample_files(problem.to_dict(), folder), folder)
