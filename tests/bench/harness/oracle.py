"""Python's side of oracle.c."""

import ctypes
from ctypes import c_double, c_int32, c_int64, c_uint64, c_void_p

import numpy as np

from .cache import cache_path
from .data import Array
from .library import CompiledProblem
from .problem import Problem


class _Batch(ctypes.Structure):
    _fields_ = (
        ("size", c_int64),
        ("first", c_int64),
        ("indices", c_void_p),
        ("oldest", c_int64),
        ("new_point", c_int32),
    )


class _State(ctypes.Structure):
    _fields_ = (
        ("cols", c_int64),
        ("intercept", c_int64),
        *((name, c_void_p) for name in ("values", "starts", "columns", "targets")),
        *((name, c_void_p) for name in ("last_x", "misfits", "losses", "stamps")),
        ("point", c_int64),
        ("unpaired_kind", c_int64),
        ("last_batch", c_uint64),
        ("samples", c_int64),
        ("seconds", c_double),
    )


class Oracle:
    """The mean logistic loss of a problem, with a count of the work done on it."""

    def __init__(self, problem: Problem) -> None:
        """Borrow the problem's arrays."""
        a, self.rows = problem.data.matrix, problem.rows
        self.dimension = problem.cols + problem.case.intercept
        self._code = ctypes.CDLL(str(cache_path("oracle.so")))
        self._arrays = [
            *((a.data, a.indptr, a.indices) if problem.data.is_sparse else (a, None, None)),
            problem.data.targets,
            np.full(self.dimension, np.nan),
            *(np.zeros(self.rows, kind) for kind in (np.float64, np.float64, np.int64)),
        ]
        pointers = (None if array is None else array.ctypes.data for array in self._arrays)
        self._state = _State(problem.cols, problem.case.intercept, *pointers)

    @property
    def passes(self) -> float:
        """The samples counted so far, in passes over the data."""
        return float(self._state.samples / self.rows)

    @property
    def seconds(self) -> float:
        """The CPU time spent in the callbacks so far."""
        return float(self._state.seconds)

    def problem(self) -> CompiledProblem:
        """Make f, which is the three callbacks and nothing else."""
        return CompiledProblem(
            self.dimension,
            value=self._code.oracle_value,
            gradient=self._code.oracle_gradient,
            hvp=self._code.oracle_hvp,
            samples=self.rows,
            user=ctypes.byref(self._state),
        )

    def value(self, x: Array) -> float:
        """Evaluate f."""
        return float(self._call("oracle_value", 1, x)[0])

    def gradient(self, x: Array) -> Array:
        """Evaluate the gradient of f."""
        return self._call("oracle_gradient", self.dimension, x)

    def hvp(self, x: Array, v: Array) -> Array:
        """Multiply v by the Hessian of f."""
        return self._call("oracle_hvp", self.dimension, x, v)

    def _call(self, name: str, size: int, *inputs: Array) -> Array:
        arrays = [*map(np.ascontiguousarray, inputs), np.empty(size)]
        batch = _Batch(self.rows)
        function = getattr(self._code, name)
        function(ctypes.byref(self._state), ctypes.byref(batch), *(a.ctypes for a in arrays))
        return arrays[-1]
