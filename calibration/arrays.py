"""The array type of this package, and the check that every argument passes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Squares and fourth powers of anything larger would overflow.
LARGEST = 1e60


def finite(values: ArrayLike, name: str) -> Floats:
    """`values` as a one-dimensional array of finite numbers."""
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != 1:
        raise ValueError(f"The {name} must be a flat list of numbers.")
    if array.size and not -LARGEST < array.min() <= array.max() < LARGEST:
        raise ValueError(f"The {name} must be finite numbers below {LARGEST:g}.")
    return array


def paired(first: ArrayLike, second: ArrayLike, names: tuple[str, str]) -> tuple[Floats, Floats]:
    """Two arrays of finite numbers, of one length."""
    x, y = finite(first, names[0]), finite(second, names[1])
    if x.size != y.size:
        raise ValueError(f"There are {x.size} {names[0]} but {y.size} {names[1]}.")
    return x, y
