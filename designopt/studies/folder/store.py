"""A study's folder: a manifest, a journal of finished runs, and tables."""

import io
import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from designopt.core.errors import ProblemError, quoted
from designopt.files.disk import write_atomically
from designopt.files.sheets.writing import csv_bytes, csv_text
from designopt.studies.folder.manifest import (
    DAMAGED,
    JOURNAL,
    MANIFEST,
    RESCUE,
    manifest_for,
    note_versions,
    records,
    write_manifest,
)
from designopt.studies.runs import CRASHED

LOCK = ".lock"
SECONDS_BETWEEN_SYNCS = 1.0
EXCEL_CELL_LENGTH, EXCEL_ROWS = 32_767, 1_048_576
_MONTH = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    "|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)"
)
# Text that Excel converts even within quotation marks.
_CONVERTED = re.compile(
    rf"""\d+([-/:]\d+)+([ T]\d+(:\d+)+)? | \d+\ ?[ap]m          # dates and times
    | {_MONTH}[-/ ]?\d+ | \d+[-/ ]?{_MONTH}([-/ ]?\d+)?
    | 0\d+ | \d*\.\d*0 | \d{{12,}} | [\d.]+e[-+]?\d+   # digits that a number drops
    | \d+(,\d+)+ | \(\d+\)""",
    re.IGNORECASE | re.VERBOSE,
)


class Store:
    """Only the process that holds the folder's lock writes to it."""

    def __init__(
        self, folder: Path, manifest: dict[str, Any], journal: BinaryIO, *, awaits_rescue: bool
    ) -> None:
        self.folder, self._manifest, self._journal = folder, manifest, journal
        self.format: int = manifest["format"]  # the one that the folder was begun with
        self.awaits_rescue = awaits_rescue
        self.warnings: list[str] = []
        stored = {record["id"]: record for record in records(folder)}
        self.labels = {identity: record["run"] for identity, record in stored.items()}
        self.outcomes = {identity: record["outcome"] for identity, record in stored.items()}
        self._synced = time.monotonic()
        journal.seek(max(journal.seek(0, os.SEEK_END) - 1, 0))
        if journal.read() not in (b"", b"\n"):  # a kill cut the last line short
            journal.write(b"\n")

    def add(self, identity: str, labels: Mapping[str, Any], outcome: dict[str, Any]) -> None:
        """Safe from a kill on return, and from a power cut about a second later."""
        record = {"id": identity, "run": labels, "outcome": outcome, "format": self.format}
        self._journal.write(json.dumps(record).encode() + b"\n")
        self._journal.flush()
        if time.monotonic() > self._synced + SECONDS_BETWEEN_SYNCS:
            os.fsync(self._journal.fileno())
            self._synced = time.monotonic()
        self.outcomes[identity] = outcome

    def adopt(self, vouched_for: set[str]) -> None:
        """End a rescue. Any other run is marked to be tried again."""
        for identity in self.outcomes.keys() - vouched_for:
            self.add(identity, self.labels[identity], {"status": CRASHED, "message": "not rescued"})
        if (self.folder / MANIFEST).exists():
            (self.folder / MANIFEST).replace(self.folder / DAMAGED)
        write_manifest(self.folder, self._manifest)
        (self.folder / RESCUE).unlink(missing_ok=True)
        self.awaits_rescue = False

    def write_table(self, name: str, rows: list[dict[str, Any]]) -> None:
        columns = list(dict.fromkeys(column for row in rows for column in row))
        cells = ([_cell(row.get(column)) for column in columns] for row in rows)
        self.write_rows(name, [columns, *cells])

    def write_rows(self, name: str, rows: Iterable[Iterable[object]]) -> None:
        self.warnings += write_csv(self.folder / name, [list(row) for row in rows])


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


@contextmanager
def opened(folder: Path, inputs: dict[str, Any], plan: dict[str, Any]) -> Iterator[Store]:
    """Claim the folder for a study with these inputs, or refuse it without touching it."""
    try:
        manifest_for(folder, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / LOCK, timeout=0):
            # Again, since nobody else can change it under the lock.
            manifest, awaits_rescue = manifest_for(folder, inputs)
            manifest |= plan
            warnings = note_versions(manifest)
            if not awaits_rescue:
                write_manifest(folder, manifest)
            with (folder / JOURNAL).open("a+b") as journal:
                store = Store(folder, manifest, journal, awaits_rescue=awaits_rescue)
                store.warnings += warnings
                yield store
                os.fsync(journal.fileno())
    except Timeout:
        raise ProblemError(
            "is in use by another study; wait for it, or choose another --out", file=str(folder)
        ) from None
    except OSError as error:
        raise ProblemError(
            f"cannot hold the study: {error.strerror or error}", file=str(folder)
        ) from None


def write_csv(path: Path, rows: list[list[Any]]) -> list[str]:
    """Returns warnings. Disguising text from Excel would change it for programs too."""
    write_atomically(path, csv_bytes(csv_text(rows)))
    twin = path.with_name(f"{path.stem}-for-excel.xlsx")
    if len(rows) > EXCEL_ROWS:
        twin.unlink(missing_ok=True)
        return [f"{path.name} has {len(rows):,} rows, of which Excel shows {EXCEL_ROWS:,}."]
    texts = dict.fromkeys(cell for row in rows for cell in row if isinstance(cell, str))
    for text in texts:
        if len(text) > EXCEL_CELL_LENGTH or _CONVERTED.fullmatch(text.strip()):
            write_atomically(twin, _workbook(rows))
            return [f"Excel would misread {quoted(text)} in {path.name}; give it {twin.name}."]
    twin.unlink(missing_ok=True)
    return []


def _workbook(rows: list[list[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def as_text(text: str) -> Any:
        storable = ILLEGAL_CHARACTERS_RE.sub("\ufffd", text.encode(errors="replace").decode())
        cell = WriteOnlyCell(sheet, storable)
        cell.data_type = "s"  # never a formula
        return cell

    for row in rows:
        sheet.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
