"""Names for the array types in signatures, the records that kernels work on, and sparse memory."""

import math
import mmap
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# A structured array, or one row of it. Kernels read fields as attributes, which NumPy's types
# cannot express.
Records: TypeAlias = Any
SMALL = 1 << 22  # bytes


class _Row(np.void):  # type: ignore[misc]
    """A record as compiled code sees it, so that kernels also run under `NUMBA_DISABLE_JIT=1`.

    `np.record` will not do: its methods hide fields named `mean` or `size`.
    """

    def __getattribute__(self, name: str) -> Any:
        if name not in super().__getattribute__("dtype").names:
            return super().__getattribute__(name)
        value = self[name]
        # numba does arithmetic on these as signed 64-bit integers, where NumPy would not.
        if isinstance(value, np.bool_):
            return bool(value)
        if isinstance(value, np.integer):
            return np.int64(value)
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def record_type(**fields: type) -> np.dtype[np.void]:
    """The dtype of a structured array whose rows have these fields as attributes."""
    return np.dtype((_Row, np.dtype(list(fields.items()), align=True)))


def sparse_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that take memory only where they are written.

    NumPy asks for huge pages for a large array, and then one write brings in megabytes.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < SMALL:
        return np.zeros(shape, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype).reshape(shape)
