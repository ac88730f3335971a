"""Names for the array types in signatures."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# A structured array, or one row of it. Kernels read fields as attributes, which NumPy's types
# cannot express.
Records: TypeAlias = Any


def record_type(**fields: type) -> np.dtype[np.void]:
    """The dtype of a structured array with these fields."""
    return np.dtype(list(fields.items()), align=True)
