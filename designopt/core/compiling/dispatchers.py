"""numba's dispatchers, for the functions that Python calls and for the kernels inside them."""

import gc
import logging
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm  # type: ignore[import-untyped]
import numba
from numba.core import codegen, compiler, event, types
from numba.core.cpu import CPUTargetOptions

from designopt.core.compiling.ahead import start_waiting_work
from designopt.core.compiling.cache import cache_for
from designopt.core.compiling.folder import cache_folder

# These only save time, and numba does not promise them, so any that it lacks is left out.
_ENTRY_SHORTCUTS = {"no_cfunc_wrapper": True}
_KERNEL_SHORTCUTS = _ENTRY_SHORTCUTS | {
    "_nrt": False,
    "forceinline": True,
    "no_cpython_wrapper": True,
}
_Library: Any = getattr(codegen, "JITCodeLibrary", object)
_OVERRIDDEN = ("_optimize_final_module", "_get_module_for_linking")


def entry(function: Callable[..., Any]) -> Any:
    dispatcher = numba.njit(nogil=True, **_options(_ENTRY_SHORTCUTS))(function)
    # What `cache=True` sets. Under a numba that renames it, every run compiles, and says so.
    dispatcher._cache = cache_for(function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """A dispatcher whose function is fit only to be called by compiled code.

    numba optimises each function and makes machine code of it, and does both again in every caller
    that inlines it. It also compiles a function anew for each constant that it is passed. Sparing
    that leans on its internals, so under a numba that lacks one of them kernels compile the usual
    way.
    """
    dispatcher = numba.njit(**_options(_KERNEL_SHORTCUTS))(function)
    resolve = getattr(dispatcher, "get_call_template", None)
    if resolve and (unliteral := getattr(types, "unliteral", None)):
        dispatcher.get_call_template = lambda arguments, keywords: resolve(
            tuple(map(unliteral, arguments)), keywords
        )
    if all(hasattr(_Library, name) for name in _OVERRIDDEN) and hasattr(dispatcher, "_compiler"):
        dispatcher._compiler.pipeline_class = _KernelCompiler
    return dispatcher


def _options(shortcuts: dict[str, bool]) -> dict[str, Any]:
    known = {name: value for name, value in shortcuts.items() if hasattr(CPUTargetOptions, name)}
    return {"error_model": "numpy", **known}


class _KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _KernelLibrary(_Library):  # type: ignore[misc]
    """Keeps its code for callers to link, and hands only its variables to the code generator."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        self._code = self._final_module
        for function in self._code.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"  # so that callers may share it, and drop it
        # numba stores the address of each function's environment in one of these.
        shared = [
            str(variable)
            for variable in self._code.global_variables
            if variable.linkage == llvm.Linkage.common
        ]
        self._final_module = llvm.parse_assembly("\n".join(shared))

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._code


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
