"""Names for the array types in signatures, and the forms in which kernels take arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Points = NDArray[np.complexfloating[Any, Any]]
"""Places in a plane, as complex numbers."""
Flags = NDArray[np.bool_]
Pixels = NDArray[Any]
Records = NDArray[Any]
"""A structured array."""
Record = Any
"""One row of a structured array; kernels read its fields as attributes."""


def read_only(array: Pixels, kind: Any) -> Pixels:
    """A contiguous, unwritable view. Every other form would make a kernel compile anew."""
    view = np.require(array, kind, ["C", "A"]).view()
    view.flags.writeable = False
    return view


def joined(*parts: Records) -> Records:
    """Concatenates structured arrays as bytes; NumPy would go field by field."""
    kind = parts[0].dtype
    return np.concatenate([part.view(f"V{kind.itemsize}") for part in parts]).view(kind)
