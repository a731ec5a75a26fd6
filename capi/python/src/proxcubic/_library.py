"""Loads the shared library, and turns Python's values into its functions' arguments."""

import ctypes
import operator
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

_NAMES = {"darwin": "libproxcubic.1.dylib", "win32": "libproxcubic-1.dll"}
_NAME = _NAMES.get(sys.platform, "libproxcubic.so.1")
_INTEGERS, _LEAST_LIMIT = (ctypes.c_int32, ctypes.c_int64), 2**31


def _load() -> ctypes.CDLL:
    """The library inside the package, or else the system's. CDLL releases the GIL in each call."""
    inside = Path(__file__).with_name(_NAME)
    try:
        # On Windows, mode 0 searches the PATH.
        return ctypes.CDLL(str(inside)) if inside.exists() else ctypes.CDLL(_NAME, winmode=0)
    except OSError as error:
        raise ImportError(f"proxcubic could not load its library: {error}") from error


_library = _load()


def to_c(name: str, kind: type, value: Any) -> Any:
    """Converts a value to a ctypes kind. ctypes alone would wrap an overflow and name nothing."""
    if kind is ctypes.c_void_p:
        return value.ctypes.data if isinstance(value, np.ndarray) else value
    if type(value) is int and kind in _INTEGERS and abs(value) < _LEAST_LIMIT:
        return value
    if isinstance(value, np.generic):
        value = value.item()
    if kind is ctypes.c_char_p:
        if isinstance(value, str | None):
            return None if value is None else value.encode()
        wanted = "a string"
    elif kind is ctypes.c_double:
        if hasattr(value, "__float__"):
            return float(value)
        wanted = "a real number"
    else:
        if hasattr(value, "__index__") and kind(value).value == value:
            return operator.index(value)
        wanted = f"an integer of {8 * ctypes.sizeof(kind)} bits"
    raise TypeError(f"{name} is {value!r}; it must be {wanted}")


def declare(symbol: str, result: Any, /, **parameters: Any) -> Callable[..., Any]:
    """One of the library's functions. An array that is passed must have the right type and size."""
    try:
        function = _library[symbol]
    except AttributeError as error:
        raise ImportError(f"the library is older than the package: {error}") from error
    names, kinds = list(parameters), list(parameters.values())
    function.restype, function.argtypes = result, kinds

    def call(*arguments: Any) -> Any:
        # Until this returns, `arguments` keeps alive the arrays whose addresses are passed.
        return function(*map(to_c, names, kinds, arguments))

    vars(call)["bare"] = unconverted = _library[symbol]
    unconverted.restype = result
    return call


def bare(function: Callable[..., Any]) -> Callable[..., Any]:
    """A declared function without its conversions. It takes only bytes and ctypes objects."""
    unwrapped: Callable[..., Any] = vars(function)["bare"]
    return unwrapped


class Owned(ctypes.c_void_p):
    """A handle that is destroyed with its last reference."""

    # A finaliser written in Python would swallow a Ctrl-C that arrived while it ran.
    __del__ = property(operator.attrgetter("_destroy"))

    def __init__(self, handle: ctypes.c_void_p, destructor: Callable[..., None]) -> None:
        super().__init__(handle.value)
        self._destroy = partial(bare(destructor), handle)
