"""Array types, and the one way arrays are made safe to share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Points = NDArray[np.complex128]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only, in place."""
    array.flags.writeable = False
    return array


def for_kernel(array: _Array) -> _Array:
    """Return `array` writable and C-ordered: numba compiles a kernel again for any other kind."""
    return array if array.flags.writeable and array.flags.c_contiguous else array.copy()


def as_complex(points: Floats) -> Points:
    """Return a writable copy of (n, 2) points as complex numbers, x + iy."""
    return np.array(points, np.float64, order="C").view(np.complex128)[:, 0]


def as_pairs(points: Points) -> Floats:
    """Return complex points as an (n, 2) array of x and y."""
    return np.column_stack([points.real, points.imag])


NO_POINTS: Floats = frozen(np.empty((0, 2)))
NO_INDICES: Ints = frozen(np.empty(0, np.int64))


def scatter(count: int, rng: np.random.Generator) -> Points:
    """Return `count` random steps, as complex numbers that are standard normal on each axis."""
    return rng.normal(size=count) + 1j * rng.normal(size=count)
