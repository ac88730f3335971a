"""Reading a study's journal, which has one line for each finished run."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

JOURNAL = "runs.jsonl"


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
