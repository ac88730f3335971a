"""A study's folder: a manifest, and a journal with one line for each finished run."""

import json
import os
import platform
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from designopt._version import __version__
from designopt.core.errors import ProblemError, listed
from designopt.files.disk import write_atomically
from designopt.files.tables.guarding import csv_text
from designopt.studies.runs import digest

# Where a problem names no `theta`, format 1 means "martens" and format 2 "refined".
FORMAT = 2
MANIFEST, JOURNAL, LOCK = "manifest.json", "runs.jsonl", ".lock"
SECONDS_BETWEEN_SYNCS = 1.0
# Inputs of these kinds may be added to a study, as long as no name changes its meaning.
_EXTENSIBLE = ("problems", "searchers")


class Store:
    """Only the process that holds the folder's lock writes to it."""

    def __init__(self, folder: Path, format: int, journal: BinaryIO, warnings: list[str]) -> None:
        self.folder, self.warnings, self._journal = folder, warnings, journal
        self.format = format  # the one that the folder was begun with
        self.outcomes: dict[str, dict[str, Any]] = {}
        self._synced = time.monotonic()
        journal.seek(0)
        line = b"\n"
        for line in journal:
            # A line that a kill cut short is passed over, and its run is done again.
            with suppress(ValueError, KeyError, TypeError):
                record = json.loads(line)
                if "status" in record["outcome"]:
                    self.outcomes[record["id"]] = record["outcome"]
        if not line.endswith(b"\n"):
            journal.write(b"\n")

    def add(self, identity: str, labels: Mapping[str, Any], outcome: dict[str, Any]) -> None:
        """Safe from a kill on return, and from a power cut about a second later."""
        record = {"id": identity, "run": labels, "outcome": outcome}
        self._journal.write(json.dumps(record).encode() + b"\n")
        self._journal.flush()
        if time.monotonic() > self._synced + SECONDS_BETWEEN_SYNCS:
            os.fsync(self._journal.fileno())
            self._synced = time.monotonic()
        self.outcomes[identity] = outcome

    def write_table(self, name: str, rows: list[dict[str, Any]]) -> None:
        columns = list(dict.fromkeys(column for row in rows for column in row))
        cells = ([_cell(row.get(column)) for column in columns] for row in rows)
        self.write_rows(name, [columns, *cells])

    def write_rows(self, name: str, rows: Iterable[Iterable[object]]) -> None:
        write_atomically(self.folder / name, csv_text(rows).encode(errors="backslashreplace"))


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


@contextmanager
def opened(folder: Path, inputs: dict[str, Any], plan: dict[str, Any]) -> Iterator[Store]:
    """Claim the folder for a study with these inputs, or refuse it without touching it."""
    try:
        _manifest_for(folder, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / LOCK, timeout=0):
            manifest = _manifest_for(folder, inputs)  # again, now that nobody else can change it
            warnings = _note_versions(manifest)
            write_atomically(folder / MANIFEST, json.dumps(manifest | plan, indent=1).encode())
            with (folder / JOURNAL).open("a+b") as journal:
                yield Store(folder, manifest["format"], journal, warnings)
                os.fsync(journal.fileno())
    except Timeout:
        raise ProblemError(
            "is in use by another study; wait for it, or choose another --out", file=str(folder)
        ) from None
    except OSError as error:
        raise ProblemError(
            f"cannot hold the study: {error.strerror or error}", file=str(folder)
        ) from None


def _manifest_for(folder: Path, inputs: dict[str, Any]) -> dict[str, Any]:
    def refusal(reason: str) -> ProblemError:
        return ProblemError(f"{reason}; choose another --out", file=str(folder))

    if not (folder / MANIFEST).exists():
        if folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir()):
            raise refusal("holds files but no study")
        return {"format": FORMAT, "inputs": inputs, "versions": []}
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] > FORMAT:
            raise refusal("was written by a newer designopt, which you could upgrade to")
        old, _ = dict(manifest["inputs"]), [entry["designopt"] for entry in manifest["versions"]]
    except ProblemError:
        raise
    except (ValueError, KeyError, TypeError):
        raise refusal(f"has a {MANIFEST} that is not a study's, or is damaged") from None
    if changed := [key for key in old | inputs if not _agrees(key, old.get(key), inputs.get(key))]:
        raise refusal(f"holds a study with different inputs ({listed(changed)})")
    manifest["inputs"] = inputs | {key: old[key] | inputs[key] for key in _EXTENSIBLE if key in old}
    return manifest


def _agrees(key: str, old: Any, new: Any) -> bool:
    if key not in _EXTENSIBLE or old is None or new is None:
        return digest(old) == digest(new)
    shared = old.keys() & new.keys()
    is_related = bool(shared) or key == "searchers"
    return is_related and all(digest(old[name]) == digest(new[name]) for name in shared)


def _note_versions(manifest: dict[str, Any]) -> list[str]:
    current = {"designopt": __version__, "python": platform.python_version()}
    current |= {name: version(name) for name in ("numpy", "scipy", "numba", "optuna", "ortools")}
    if current not in manifest["versions"]:
        manifest["versions"].append(current)
    if len(manifest["versions"]) == 1:
        return []
    return [f"The runs come from several versions, listed in {MANIFEST}, and may differ for it."]
