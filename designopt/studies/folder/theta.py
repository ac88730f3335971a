"""Which Θ a study uses where its problems name none: the one that its folder was begun with."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from designopt.studies.folder.manifest import MANIFEST, format_of_runs
from designopt.studies.runs import digest
from designopt.switch.scheduler import Scheduler

DEFAULT_OF_FORMAT_1 = "martens"
ProblemData = dict[str, Any]


class StudyTheta:
    """Read before the folder is opened, as it decides whether the inputs are the stored ones."""

    def __init__(self, folder: Path) -> None:
        self.default: str = Scheduler().theta
        self._stored: dict[str, ProblemData] = {}  # by name; a sweep's one problem has none
        try:
            self._read(json.loads((folder / MANIFEST).read_bytes()))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            self._stored = {}  # a new folder, or a damaged one whose runs may yet be rescued
            with suppress(OSError):  # opening the folder reports it
                if format_of_runs(folder) == 1:
                    self.default = DEFAULT_OF_FORMAT_1

    def _read(self, manifest: Mapping[str, Any]) -> None:
        inputs = manifest["inputs"]
        self._stored = dict(inputs.get("problems") or {"": inputs["problem"]})
        named = {_named(problem) for problem in self._stored.values()}
        if "default_theta" in manifest:
            self.default = manifest["default_theta"]
        elif manifest["format"] == 1 and named != {"refined"}:
            self.default = DEFAULT_OF_FORMAT_1

    def as_stored(self, problem: ProblemData, name: str = "") -> ProblemData:
        """The folder's own copy of a problem that differs only in spelling out its Θ."""
        old = self._stored.get(name, problem)
        return old if digest(self._spelt_out(old)) == digest(self._spelt_out(problem)) else problem

    def warnings(self, problems: Iterable[ProblemData]) -> list[str]:
        switches = [problem for problem in problems if problem["kind"] == "switch"]
        warnings = []
        if self.default != Scheduler().theta and not all(map(_named, switches)):
            warnings.append(
                f'This study was begun with theta = "{self.default}", and keeps it wherever a '
                "problem names no theta. Compare its figures only with others under that Θ; for "
                f'the default, "{Scheduler().theta}", choose another --out.'
            )
        if len({_named(problem) or self.default for problem in switches}) > 1:
            warnings.append(
                "The problems differ in theta. Each is scored by its own, against its own best "
                "known; to give all the same, use --set scheduler.theta=... and another --out."
            )
        return warnings

    def _spelt_out(self, problem: ProblemData) -> ProblemData:
        return problem | {"scheduler": {"theta": self.default} | problem.get("scheduler", {})}


def _named(problem: ProblemData) -> str | None:
    return problem.get("scheduler", {}).get("theta")
