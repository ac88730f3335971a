"""The numba decorators, with a disk cache that cannot go stale."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE_PARENT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(rb"^from (designopt[\w.]*) import", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run in parallel."""
    folder = _cache_folder(function.__module__)
    # numba reads its cache folder from this setting once, while it decorates.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        decorate = numba.njit(cache=folder is not None, nogil=True, error_model="numpy")
        return cast(Function, decorate(function))
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    Without numba's runtime an allocation is a compile error, and passing an array costs no
    reference counting, which would otherwise take longer than the arithmetic.
    """
    decorate = numba.njit(
        _nrt=False,
        forceinline=True,
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )
    return cast(Function, decorate(function))


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder for this exact source, or None.

    numba only watches a function's own file, so the folder is named after the source of every
    module that this one imports as well.
    """
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("designopt")
    sources = _sources(module, {})
    digest = hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
    folder = Path(root, digest[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def _sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    path = _PACKAGE_PARENT.joinpath(*module.split(".")).with_suffix(".py")
    if module not in found and path.is_file():
        found[module] = path.read_bytes()
        for imported in _OWN_IMPORT.findall(found[module]):
            _sources(imported.decode(), found)
    return found


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once. numba sends this event only when the cache has missed."""

    announced = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("designopt"):
            self.announced = True
            logging.getLogger("designopt").info(
                "Compiling for this machine; later runs start at once."
                if _cache_folder(module)
                else "Compiling. To keep the result, set NUMBA_CACHE_DIR to a writable folder."
            )

    def on_end(self, event: Any) -> None:
        """The wait is over; the caller's own output follows."""


event.register("numba:compile", _Announcer())
