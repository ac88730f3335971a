"""numba's dispatchers, for the functions that Python calls and for the kernels inside them."""

import gc
import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.core.cpu import CPUTargetOptions

from designopt.core.compiling.ahead import start_waiting_work
from designopt.core.compiling.cache import cache_for
from designopt.core.compiling.folder import cache_folder
from designopt.core.compiling.inlining import compile_once

# These only save time, and numba does not promise them, so any that it lacks is left out.
_ENTRY_SHORTCUTS = {"no_cfunc_wrapper": True}
_KERNEL_SHORTCUTS = _ENTRY_SHORTCUTS | {
    "_nrt": False,
    "forceinline": True,
    "no_cpython_wrapper": True,
}


def entry(function: Callable[..., Any]) -> Any:
    dispatcher = numba.njit(nogil=True, **_options(_ENTRY_SHORTCUTS))(function)
    # What `cache=True` sets. Under a numba that renames it, every run compiles, and says so.
    dispatcher._cache = cache_for(function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    dispatcher = numba.njit(**_options(_KERNEL_SHORTCUTS))(function)
    compile_once(dispatcher)
    return dispatcher


def _options(shortcuts: dict[str, bool]) -> dict[str, Any]:
    known = {name: value for name, value in shortcuts.items() if hasattr(CPUTargetOptions, name)}
    return {"error_model": "numpy", **known}


class _Watcher(event.Listener):  # type: ignore[misc]
    """numba sends these events only when the cache has missed, and for one thread at a time."""

    def __init__(self) -> None:
        self._announced = False
        self._was_collecting: list[bool] = []  # for each of the nested compilations

    def on_start(self, event: Any) -> None:
        if not (module := _our_module(event)):
            return
        # The compiler makes millions of objects, which the collector would scan again and again.
        self._was_collecting.append(gc.isenabled())
        gc.disable()
        if len(self._was_collecting) == 1 and cache_folder(module):
            start_waiting_work()
        if not self._announced:
            self._announced = True
            logging.getLogger("designopt").info(
                "Compiling for this machine; later runs start at once."
                if cache_folder(module)
                else "Compiling. To keep the result, set NUMBA_CACHE_DIR to a writable folder."
            )

    def on_end(self, event: Any) -> None:
        if _our_module(event) and self._was_collecting.pop():
            gc.enable()


def _our_module(event: Any) -> str | None:
    module = event.data["dispatcher"].py_func.__module__ or ""
    return module if module.startswith("designopt") else None


event.register("numba:compile", _Watcher())
