"""Compiled functions run as plain Python, for work too small to be worth loading numba."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from designopt.core.compiling.decorators import Compiled

# Enough for any one command. A program that makes more calls gains by loading compiled code.
MOST_INTERPRETED_CALLS = 500


class InterpretedAtFirst:
    """Calls a compiled function as Python until its code is loaded, or it has been called often."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._calls_left = function, MOST_INTERPRETED_CALLS

    def __call__(self, *arguments: Any) -> Any:
        function = self._function
        is_unloaded = isinstance(function, Compiled) and not function.is_loaded
        if is_unloaded and self._calls_left > 0:
            self._calls_left -= 1
            return interpret(function, *arguments)
        return function(*arguments)

    def stop_interpreting(self) -> None:
        """Python's powers may differ from compiled ones in the last bit."""
        self._calls_left = 0


def interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a compiled function's source. No two arrays among the arguments may overlap.

    It works on copies made of Python's own numbers, which is many times as fast as on NumPy's.
    """
    source = getattr(function, "py_func", function)
    copies = [_light(argument) for argument in arguments]
    try:
        answer = source(*copies)
    except (ArithmeticError, ValueError):  # Python raises where NumPy and numba give infinity
        with np.errstate(all="ignore"):
            return source(*arguments)
    for argument, copy in zip(arguments, copies, strict=True):
        _write_back(copy, argument)
    return answer


def _light(value: Any) -> Any:
    """The same, with an object for each number or record of an array."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_light, value))
    if not isinstance(value, np.ndarray):
        return value
    if not (names := value.dtype.names):
        return value.astype(object)
    rows = (SimpleNamespace(**dict(zip(names, row, strict=True))) for row in value.ravel().tolist())
    return np.fromiter(rows, object, value.size).reshape(value.shape)


def _write_back(copy: Any, value: Any) -> None:
    if isinstance(value, tuple):
        for copied_part, part in zip(copy, value, strict=True):
            _write_back(copied_part, part)
    elif isinstance(value, np.ndarray) and value.dtype.names:
        rows = [tuple(vars(row).values()) for row in copy.flat]
        value[...] = np.array(rows, value.dtype).reshape(value.shape)
    elif isinstance(value, np.ndarray):
        value[...] = copy
