"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Pixels = NDArray[Any]
Records = NDArray[Any]
"""A structured array."""
Record = Any
"""One row of a structured array; kernels read its fields as attributes."""
