"""Integers in kernels. Indexing with an unsigned one spares the check for a negative index."""

from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.uint32]

# numba compiles a kernel again for each kind of integer that it is given, and for each literal.
signed = cast("Callable[[object], int]", np.int64)
unsigned = cast("Callable[[object], int]", np.uint64)
