"""Spares kernels the work that their callers repeat.

numba optimises each function and makes machine code of it, and does both again in every caller
that inlines it. It also compiles a function anew for each constant that it is passed. All this
leans on numba's internals, so under a numba that lacks one of them kernels compile the usual way.
"""

from typing import Any

import llvmlite.binding as llvm  # type: ignore[import-untyped]
from numba.core import codegen, compiler, types

_Library: Any = getattr(codegen, "JITCodeLibrary", object)
_OVERRIDDEN = ("_optimize_final_module", "_get_module_for_linking")


def compile_once(dispatcher: Any) -> None:
    """Leave the dispatcher's function fit only to be called by compiled code."""
    resolve = getattr(dispatcher, "get_call_template", None)
    if resolve and (unliteral := getattr(types, "unliteral", None)):
        dispatcher.get_call_template = lambda arguments, keywords: resolve(
            tuple(map(unliteral, arguments)), keywords
        )
    if all(hasattr(_Library, name) for name in _OVERRIDDEN) and hasattr(dispatcher, "_compiler"):
        dispatcher._compiler.pipeline_class = _KernelCompiler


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
