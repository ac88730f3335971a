"""What a command says: the result, errors, notices and progress."""

import errno
import json
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from designopt.core.errors import ProblemError
from designopt.core.process.progress import watched_by
from designopt.core.results.result import Result, view_of
from designopt.core.results.view import printable
from designopt.files.documents.formats import name_of
from designopt.report.terminal import print_view

BAD_INPUT, LIMITS_NOT_MET, INTERRUPTED = 2, 3, 130
QUIET_SECONDS = 1.0  # a run shorter than this shows no bar
PIPED_WIDTH = 120
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_logged: set[str] = set()  # what this command has said already, and its result need not repeat


def output_console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else PIPED_WIDTH)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _logged.add(record.getMessage())
        say(record.getMessage())


@contextmanager
def command(file: object = "") -> Iterator[None]:
    """Show the library's notices, and turn its exceptions into a message and an exit status."""
    logger, handler = logging.getLogger("designopt"), _Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except ProblemError as error:
        say(f"Error: {error.in_file(name_of(file))}")
        raise typer.Exit(BAD_INPUT) from None
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        with suppress(OSError):
            sys.stdout.close()  # or Python would try again as it exits
        reason = os.strerror(error.errno).lower()
        say(f"Error: {error.filename or 'the output'} cannot be written: {reason}; make room")
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None
    finally:
        logger.removeHandler(handler)
        _logged.clear()


@contextmanager
def progress_bar() -> Iterator[None]:
    """A bar that appears once the work has taken a moment, if a person is watching."""
    console = Console(stderr=True)
    bar = Progress(
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[note]}", markup=False),
        console=console,
        transient=True,
    )
    task = bar.add_task("", total=1, note="")
    due: float | None = None

    def watch(activity: str, fraction: float, note: str) -> None:
        nonlocal due
        now = time.monotonic()
        due = due or now + QUIET_SECONDS
        if now >= due:
            due = now + 0.1
            bar.update(task, description=activity, completed=fraction, note=note)
            bar.start()

    try:
        with watched_by(watch if console.is_terminal else None):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()


def show(result: Result, as_json: bool) -> None:
    """The result alone on standard output, and its warnings on standard error."""
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False), flush=True)
    else:
        print_view(view_of(result), output_console(), result.problem.name if result.problem else "")
    for warning in result.warnings:
        if warning not in _logged:
            say(f"Warning: {warning}")
