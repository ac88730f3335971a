"""While this process compiles what it needs first, a second one caches what it needs next."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from designopt.core.process.cores import usable_cores

_on_miss: ContextVar[Callable[[], None] | None] = ContextVar("on_miss", default=None)


@contextmanager
def compiling_ahead(module: str) -> Iterator[list[subprocess.Popen[bytes]]]:
    """If the cache misses inside the block and a core is spare, run `module` as a program there.

    Nothing waits for it: whatever it has not cached in time is compiled here.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not started and usable_cores() > 1:
            with suppress(OSError):
                started.append(_in_background(module))

    token = _on_miss.set(start)
    try:
        yield started
    finally:
        _on_miss.reset(token)
        for process in started:
            process.kill()  # numba writes its cache atomically
            process.wait()


def start_waiting_work() -> None:
    if start := _on_miss.get():
        start()


def _in_background(module: str) -> subprocess.Popen[bytes]:
    same_package = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        env=os.environ | same_package,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
