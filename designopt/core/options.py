"""Checks on the keyword arguments of the verbs and the searchers."""

import inspect
import math
from collections.abc import Callable, Collection, Iterable
from numbers import Integral, Real
from typing import Any

from designopt.core.errors import ProblemError, listed, nearest, quoted, unknown


def whole(name: str, value: Any, least: int = 1, most: float = 1e15) -> int:
    """`value` as an int, if it is a whole number in range. 1e6 is one."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not least <= value <= most:
        bounds = f"from {least} to {most:.0f}" if most < 1e15 else f"of at least {least}"
        raise ProblemError(f"must be a whole number {bounds}, not {quoted(value)}", name)
    return int(value)


def positive(name: str, value: Any, below: float = math.inf) -> float:
    """`value` as a float, if it is above 0 and under `below`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < below:
        bounds = "above 0" if math.isinf(below) else f"between 0 and {below:g}"
        raise ProblemError(f"must be a finite number {bounds}, not {quoted(value)}", name)
    return float(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ProblemError(unknown(name, value, choices))
    return value


def seed_from(value: Any) -> int:
    return whole("seed", value, least=0, most=2**128)


def keywords_of(function: Callable[..., Any]) -> tuple[str, ...] | None:
    """The options that `function` takes after its first argument; None if it takes any."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return tuple(parameter.name for parameter in parameters)


def require_known(options: Iterable[str], known: Collection[str] | None, owner: str) -> None:
    """Refuse other options rather than ignore them. None admits any."""
    for option in options:
        if known is not None and option not in known:
            guess = nearest(option, known)
            mend = f"did you mean {guess!r}?" if guess else f"it takes {listed(known) or 'none'}"
            raise ProblemError(f"{owner} has no option {option!r}; {mend}")
