"""The decorators that mark code for compiling. numba, slow to import, waits for the first call."""

import os
import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_JIT_IS_OFF = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
_one_at_a_time = threading.Lock()


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run in parallel."""
    if _JIT_IS_OFF:  # compiled code overflows and divides by zero in silence
        return np.errstate(all="ignore")(function)
    return cast(Function, Compiled(function))


def kernel(function: Function) -> Function:
    """Compile a function into the compiled code that calls it. It may allocate nothing.

    Without numba's runtime an allocation is a compile error, and passing an array costs no
    reference counting, which would otherwise take longer than the arithmetic. Called from Python,
    it runs as Python.
    """
    return function if _JIT_IS_OFF else cast(Function, _Marked(function))


class _Marked:
    """A function that gets its numba dispatcher when it is first needed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    @property
    def _numba_type_(self) -> Any:
        """What numba asks of a global that it meets in the code it compiles."""
        return self.dispatcher()._numba_type_

    def dispatcher(self) -> Any:
        with _one_at_a_time:
            if self._dispatcher is None:
                from designopt.core.compiling import dispatchers

                make = dispatchers.entry if isinstance(self, Compiled) else dispatchers.inlined
                self._dispatcher = make(self.py_func)
        return self._dispatcher


class Compiled(_Marked):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return (self._dispatcher or self.dispatcher())(*arguments, **keywords)

    @property
    def is_loaded(self) -> bool:
        return self._dispatcher is not None
