"""How long computations tell whoever is watching how far they are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float, str], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report_progress(activity: str, fraction: float, note: str = "") -> None:
    """Tell the watcher, if there is one, that `fraction` of `activity` is done."""
    if watcher := _watcher.get():
        watcher(activity, min(fraction, 1.0), note)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """Send progress inside the block to `watcher`; None silences it."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
