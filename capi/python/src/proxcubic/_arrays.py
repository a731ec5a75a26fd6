"""Arrays on their way to and from the library, which takes their types and sizes on trust."""

from ctypes import memmove
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Shape = tuple[int, ...]


def aligned(array: NDArray[Any], dtype: DTypeLike, order: Literal["C", "K"] = "C") -> NDArray[Any]:
    """The array itself if it has that type and order, and else a copy. Quicker than np.require."""
    converted = np.asarray(array, dtype, order)
    return converted if converted.flags.aligned else converted.copy(order)


def numeric(name: str, values: Any, kinds: str = "biuf") -> NDArray[Any]:
    """Refuses what NumPy would cast with a loss: None to NaN, say, or a complex number to real."""
    array = np.asarray(values)
    if array.dtype.kind not in kinds and array.size > 0:
        found = "None" if values is None else array.dtype
        wanted = "real numbers" if "f" in kinds else "integers"
        raise TypeError(f"{name} must hold {wanted}, not {found}")
    return array


def _shaped(name: str, array: NDArray[Any], shape: Shape | None) -> NDArray[Any]:
    if array.shape != ((array.size,) if shape is None else shape):
        wanted = "one axis" if shape is None else shape
        raise ValueError(f"{name} has the shape {array.shape}; it must have {wanted}")
    return array


def reals(name: str, values: ArrayLike, shape: Shape | None = None) -> Array:
    """Contiguous doubles of that shape, or without one a vector of any length."""
    return aligned(_shaped(name, numeric(name, values), shape), np.float64)


def integers(name: str, values: ArrayLike, shape: Shape | None = None) -> Integers:
    """As `reals`."""
    return aligned(_shaped(name, numeric(name, values, "biu"), shape), np.int64)


def optional_reals(name: str, values: ArrayLike | None, shape: Shape | None = None) -> Array | None:
    return None if values is None else reals(name, values, shape)


def load(address: int, count: int, dtype: type = np.float64) -> NDArray[Any]:
    """A copy of the library's memory, so that a callback may keep or change what it is given."""
    array: NDArray[Any] = np.empty(count, dtype)
    memmove(array.ctypes.data, address, array.nbytes)
    return array


def store(address: int, name: str, values: ArrayLike, shape: Shape = ()) -> None:
    """Hands the library what the callback `name` returned."""
    array = reals(f"the result of {name}", values, shape)
    memmove(address, array.ctypes.data, array.nbytes)
