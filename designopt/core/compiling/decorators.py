"""The numba decorators."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.cpu import CPUTargetOptions

from designopt.core.compiling.cache import cache_folder, cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

# These only save time, and numba does not promise them, so any that it lacks is left out.
_SHORTCUTS = {
    "_nrt": False,
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run in parallel."""
    if numba.config.DISABLE_JIT:  # compiled code overflows and divides by zero in silence
        return np.errstate(all="ignore")(function)
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    # What `cache=True` sets. Under a numba that renames it, every run compiles, and says so.
    dispatcher._cache = cache_for(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    Without numba's runtime an allocation is a compile error, and passing an array costs no
    reference counting, which would otherwise take longer than the arithmetic.
    """
    options = {name: value for name, value in _SHORTCUTS.items() if hasattr(CPUTargetOptions, name)}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once. numba sends this event only when the cache has missed."""

    announced = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("designopt"):
            self.announced = True
            logging.getLogger("designopt").info(
                "Compiling for this machine; later runs start at once."
                if cache_folder(module)
                else "Compiling. To keep the result, set NUMBA_CACHE_DIR to a writable folder."
            )

    def on_end(self, event: Any) -> None:
        """The wait is over; the caller's own output follows."""


event.register("numba:compile", _Announcer())
