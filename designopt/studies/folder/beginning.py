"""What a study keeps from its beginning: its default Θ, and how its tables were read."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from designopt.core.schema import Problem, notices_of, with_notices
from designopt.files.arrivals.references import fingerprinted
from designopt.files.loading import as_read_in
from designopt.studies.folder.manifest import FORMAT, MANIFEST, format_of_runs
from designopt.studies.runs import digest
from designopt.switch.scheduler import Scheduler

DEFAULT_OF_FORMAT_1 = "martens"
EARLIER_READING = (
    "An earlier release began this study, and did not read all that {} says. The stored runs, and "
    "any added to them, keep that reading, and their verdicts may rest on it; for fresh runs of "
    "the whole table, choose another --out."
)
ProblemData = dict[str, Any]


class Beginning:
    """Read before the folder is opened, as it decides whether the inputs are the stored ones."""

    def __init__(self, folder: Path) -> None:
        self.theta: str = Scheduler().theta
        self._stored: dict[str, ProblemData] = {}  # by name; a sweep's one problem has none
        try:
            self._read(json.loads((folder / MANIFEST).read_bytes()))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            self._stored = {}  # a new folder, or a damaged one whose runs may yet be rescued
            self._format = format_of_runs(folder)
            if self._format == 1:
                self.theta = DEFAULT_OF_FORMAT_1

    def _read(self, manifest: Mapping[str, Any]) -> None:
        inputs, self._format = manifest["inputs"], int(manifest["format"])
        self._stored = dict(inputs.get("problems") or {"": inputs["problem"]})
        named = {_named(problem) for problem in self._stored.values()}
        if "default_theta" in manifest:
            self.theta = manifest["default_theta"]
        elif self._format == 1 and named != {"refined"}:
            self.theta = DEFAULT_OF_FORMAT_1

    def as_stored(self, problem: ProblemData, name: str = "") -> ProblemData:
        """The folder's own copy of a problem that differs only in spelling out its Θ."""
        old = self._stored.get(name, problem)
        return old if digest(self._spelt_out(old)) == digest(self._spelt_out(problem)) else problem

    def as_first_read(self, problem: Problem, name: str = "") -> Problem:
        """The problem as the stored runs had it, if only the reading of its file has changed."""
        for reading in range(max(self._format, 1), FORMAT):
            earlier = problem if self._holds(problem, name) else as_read_in(reading, problem)
            # With no manifest, a rescue checks the runs against this reading.
            is_stored = self._holds(earlier, name) or not self._stored
            if is_stored and earlier.to_dict() != problem.to_dict():
                warning = EARLIER_READING.format(name or "the table")
                return with_notices(earlier, [*notices_of(problem), warning])
        return problem

    def _holds(self, problem: Problem, name: str) -> bool:
        data = fingerprinted(problem.to_dict(), problem)
        return self.as_stored(data, name) is self._stored.get(name)

    def theta_warnings(self, problems: Iterable[ProblemData]) -> list[str]:
        switches = [problem for problem in problems if problem["kind"] == "switch"]
        warnings = []
        if self.theta != Scheduler().theta and not all(map(_named, switches)):
            warnings.append(
                f'This study was begun with theta = "{self.theta}", and keeps it wherever a '
                "problem names no theta. Compare its figures only with others under that Θ; for "
                f'the default, "{Scheduler().theta}", choose another --out.'
            )
        if len({_named(problem) or self.theta for problem in switches}) > 1:
            warnings.append(
                "The problems differ in theta. Each is scored by its own, against its own best "
                "known; to give all the same, use --set scheduler.theta=... and another --out."
            )
        return warnings

    def _spelt_out(self, problem: ProblemData) -> ProblemData:
        return problem | {"scheduler": {"theta": self.theta} | problem.get("scheduler", {})}


def _named(problem: ProblemData) -> str | None:
    return problem.get("scheduler", {}).get("theta")
