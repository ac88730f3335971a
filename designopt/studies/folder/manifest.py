"""What a study's folder says of itself: its format, its inputs, its versions and its runs."""

import json
import platform
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from designopt._version import __version__
from designopt.core.errors import ProblemError, listed
from designopt.files.disk import write_atomically
from designopt.studies.runs import digest

# Where a problem names no `theta`, format 1 means "martens" and later ones "refined".
# A release that reads tables more fully has a new one, so that older folders keep their reading.
FORMAT = 3
MANIFEST, BACKUP, DAMAGED = "manifest.json", "manifest.backup.json", "manifest.damaged.json"
JOURNAL = "runs.jsonl"
RESCUE = "rescue"  # the empty file by which a user asks for one
# Inputs of these kinds may be added to a study, as long as no name changes its meaning.
_EXTENSIBLE = ("problems", "searchers")


def manifest_for(folder: Path, inputs: dict[str, Any]) -> tuple[dict[str, Any], bool]:
    """The manifest that the folder is to have, and whether its runs must be checked against it."""
    if manifest := _read(folder / MANIFEST):
        return _widened(manifest, inputs, folder), False
    if count := sum(1 for _ in records(folder)):
        _require_rescue(folder, count)
    elif (folder / MANIFEST).exists():
        raise _refusal(f"has a {MANIFEST} that is not a study's, or is damaged", folder)
    elif folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise _refusal("holds files but no study", folder)
    format = format_of_runs(folder)
    _require_known(format, folder)
    return {"format": format, "inputs": inputs, "versions": []}, count > 0


def format_of_runs(folder: Path) -> int:
    """The format of a folder that has no manifest to state it."""
    try:
        return int(min((record["format"] for record in records(folder)), default=FORMAT))
    except OSError:  # opening the folder says why
        return FORMAT


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    for name in (MANIFEST, BACKUP):
        write_atomically(folder / name, json.dumps(manifest, indent=1).encode())


def note_versions(manifest: dict[str, Any]) -> list[str]:
    current = {"designopt": __version__, "python": platform.python_version()}
    current |= {name: version(name) for name in ("numpy", "scipy", "numba", "optuna", "ortools")}
    if current not in manifest["versions"]:
        manifest["versions"].append(current)
    if len(manifest["versions"]) == 1:
        return []
    return [f"The runs come from several versions, listed in {MANIFEST}, and may differ for it."]


def _read(path: Path) -> dict[str, Any] | None:
    """None if it is missing or damaged."""
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    match manifest:
        case {"format": int(format)} if format > FORMAT:
            _require_known(format, path.parent)
        case {"format": int(format), "inputs": {"study": _}, "versions": list()} if format >= 1:
            return dict(manifest)
    return None


def _require_known(format: int, folder: Path) -> None:
    if format > FORMAT:
        raise _refusal("was written by a newer designopt, which you could upgrade to", folder)


def _require_rescue(folder: Path, count: int) -> None:
    if _read(folder / BACKUP):
        mend = f"copy {BACKUP} to {MANIFEST} and run the command again"
    elif not (folder / RESCUE).exists():
        mend = (
            f"create an empty file named `{RESCUE}` in the folder and repeat the command that made "
            "them, which checks a few by running them again"
        )
    else:
        return
    fault = "damaged" if (folder / MANIFEST).exists() else "missing"
    raise ProblemError(
        f"its {MANIFEST} is {fault}; to rescue the {count:,} runs in {JOURNAL}, {mend}",
        file=str(folder),
    )


def _widened(manifest: dict[str, Any], inputs: dict[str, Any], folder: Path) -> dict[str, Any]:
    old = manifest["inputs"]
    if changed := [key for key in old | inputs if not _agrees(key, old.get(key), inputs.get(key))]:
        reason = f"holds a study with different inputs ({listed(changed)})"
        if {"problem", "problems"}.intersection(changed):
            reason += ". To go on with what it stored, give the folder in place of the file"
        raise _refusal(reason, folder)
    extended = {key: old[key] | inputs[key] for key in _EXTENSIBLE if key in old}
    return manifest | {"inputs": inputs | extended}


def _agrees(key: str, old: Any, new: Any) -> bool:
    if key not in _EXTENSIBLE or not isinstance(old, dict) or new is None:
        return digest(old) == digest(new)
    shared = old.keys() & new.keys()
    is_related = bool(shared) or key == "searchers"
    return is_related and all(digest(old[name]) == digest(new[name]) for name in shared)


def _refusal(reason: str, folder: Path) -> ProblemError:
    return ProblemError(f"{reason}; choose another --out", file=str(folder))


def records(folder: Path) -> Iterator[dict[str, Any]]:
    """A line that a kill cut short is passed over, and its run is done again."""
    with suppress(FileNotFoundError, NotADirectoryError), (folder / JOURNAL).open("rb") as journal:
        for line in journal:
            try:
                record = json.loads(line)
            except ValueError:
                continue
            match record:
                case {"id": str(), "run": dict(), "outcome": {"status": _}}:
                    if isinstance(record.setdefault("format", 1), int):  # format 1 may name none
                        yield record
