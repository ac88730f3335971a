"""The start delay, for arrays and, once compiled, for kernels."""

from typing import TypeVar

from designopt.core.arrays import Floats

Times = TypeVar("Times", float, Floats)


def start_delay(sojourn: Times, service: Times, spare: Times) -> Times:
    """S − x/(1 − σ): a first task's sojourn, less its service as preemption stretches it."""
    return sojourn - service / spare
