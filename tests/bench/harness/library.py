"""A thin ctypes wrapper of libproxcubic, which PROXCUBIC_LIBRARY names."""

import ctypes
import os
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int32, c_int64, c_void_p
from functools import cache
from typing import Any

import numpy as np

from .data import Array

_CTYPES: dict[str, Any] = {"p": c_void_p, "s": c_char_p, "i": c_int32, "l": c_int64, "d": c_double}
_SIGNATURES = {
    "matrix_create_dense": "llipllp",
    "matrix_create_csr": "llipippip",
    "matrix_create_csc": "llipippip",
    "problem_create": "llppppp",
    "problem_create_glm": "ppsip",
    "problem_create_multiresponse": "plpip",
    "problem_set_events": "plpp",
    "problem_check_derivatives": "pplp",
    "problem_set_sparse_hessian": "plppp",
    "problem_set_offsets": "plp",
    "penalty_create_elastic_net": "ddp",
    "penalty_create_group_lasso": "dddlplpp",
    "penalty_set_factors": "plp",
    "solver_create": "p",
    "solver_set_int": "psl",
    "solver_set_real": "psd",
    "solver_set_string": "pss",
    "solver_get_real": "psp",
    "solver_get_string": "psp",
    "solver_set_progress": "ppp",
    "solve": "ppplp",
    "solve_path": "ppplplppp",
}
_TYPE_CODES = {np.float64: 1, np.float32: 2, np.int32: 3, np.int64: 4}
_PROGRESS = ctypes.CFUNCTYPE(c_int32, c_void_p, c_void_p, c_int64, ctypes.POINTER(c_double))

Settings = dict[str, int | float | str]


@cache
def library() -> ctypes.CDLL:
    """Load the library."""
    loaded = ctypes.CDLL(os.environ.get("PROXCUBIC_LIBRARY", "libproxcubic.so.1"))
    loaded.pxc_last_error.restype = c_char_p
    loaded.pxc_version.restype = c_char_p
    loaded.pxc_problem_dimension.restype = c_int64
    return loaded


@cache
def _function(name: str) -> Any:
    function = library()[f"pxc_{name}"]
    function.argtypes = [_CTYPES[code] for code in _SIGNATURES[name]]
    return function


def _raw(argument: object) -> object:
    if isinstance(argument, np.ndarray):
        return argument.ctypes.data
    return argument.encode() if isinstance(argument, str) else argument


def call(name: str, *arguments: object) -> None:
    """Call pxc_<name>, with arrays as pointers, and raise its error."""
    if _function(name)(*map(_raw, arguments)):
        raise RuntimeError(library().pxc_last_error().decode())


class Handle:
    """Owns what pxc_<creator> makes, and keeps alive what that borrows."""

    def __init__(self, creator: str, *arguments: object) -> None:
        """Call the creator with the arguments before `out`."""
        self._as_parameter_ = c_void_p()
        self._borrowed = arguments
        self._destroy = getattr(library(), f"pxc_{creator.partition('_')[0]}_destroy")
        call(creator, *arguments, ctypes.byref(self._as_parameter_))

    def __del__(self) -> None:
        """Free the handle."""
        self._destroy(self._as_parameter_)


def matrix_handle(a: Any) -> Handle:
    """Borrow a NumPy array, or a SciPy CSR or CSC matrix."""
    head = (*a.shape, _TYPE_CODES[a.dtype.type])
    if isinstance(a, np.ndarray):
        return Handle("matrix_create_dense", *head, a, *(s // a.itemsize for s in a.strides))
    index_type = _TYPE_CODES[a.indices.dtype.type]
    return Handle(f"matrix_create_{a.format}", *head, a.data, index_type, a.indptr, a.indices, 0)


class Solver(Handle):
    """Options and results, by name."""

    def __init__(self, settings: Settings) -> None:
        """Make a solver with these options set."""
        super().__init__("solver_create")
        self._progress: object = None
        for name, value in settings.items():
            kind = {int: "int", float: "real", str: "string"}[type(value)]
            call(f"solver_set_{kind}", self, name, value)

    def number(self, name: str) -> float:
        """Read a real or an integer."""
        value = c_double()
        call("solver_get_real", self, name, ctypes.byref(value))
        return value.value

    def text(self, name: str) -> str:
        """Read a string."""
        value = c_char_p()
        call("solver_get_string", self, name, ctypes.byref(value))
        return (value.value or b"").decode()

    def watch(self, observe: Callable[[Array], None]) -> None:
        """Have a copy of each iterate passed to `observe`."""

        def progress(_user: int, _solver: int, dimension: int, x: Any) -> int:
            observe(np.ctypeslib.as_array(x, (dimension,)).copy())
            return 0

        self._progress = _PROGRESS(progress)
        call("solver_set_progress", self, self._progress, None)

    def solve(self, f: Handle, h: Handle | c_void_p, start: Array | None = None) -> Array:
        """Minimise f + h, by default from zero."""
        x = np.zeros(library().pxc_problem_dimension(f)) if start is None else start.copy()
        call("solve", self, f, h, x.size, x)
        return x

    def solve_path(self, f: Handle, h: Handle, scales: Array) -> Array:
        """Minimise f + scale h for each scale."""
        x = np.empty((scales.size, library().pxc_problem_dimension(f)))
        outcomes = np.empty(scales.size, np.int32)
        call("solve_path", self, f, h, scales.size, scales, x.shape[1], x, outcomes, None)
        return x
