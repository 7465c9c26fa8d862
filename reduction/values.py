"""What lets a formula take a float or an array, and give back the same."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Values = TypeVar("Values", float, Array)


def unwrap(values: ArrayLike) -> Any:
    """A plain float for a single value, else the array."""
    array = np.asarray(values, dtype=float)
    return float(array) if array.ndim == 0 else array


def positive(values: ArrayLike, name: str) -> Array:
    """The values as an array, or a ValueError that names the quantity."""
    array = np.asarray(values, dtype=float)
    bad = ~(np.isfinite(array) & (array > 0))
    if bad.any():
        raise ValueError(f"{name} must be a number above zero, not {array[bad].flat[0]:g}.")
    return array


def running_integral(y: Array, x: Array) -> Array:
    """∫y dx from the first x to each, by trapezoids along the first axis."""
    steps = np.diff(x).reshape(-1, *[1] * (y.ndim - 1))
    areas = (y[1:] + y[:-1]) / 2 * steps
    return np.concatenate([np.zeros_like(y[:1]), np.cumsum(areas, axis=0)])


def midpoints(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2
