"""Python's side of the problems in callbacks/, built as the file that PROXCUBIC_PROBLEMS names."""

import ctypes
import os
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int32, c_int64, c_void_p
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np

from proxcubic._errors import check
from proxcubic._header import pxc_penalty_destroy

from .data import Array
from .library import CompiledPenalty, CompiledProblem


class Tally(ctypes.Structure):
    """What one solver has spent; see callbacks/meter.hpp."""

    _fields_ = (
        ("calls", c_int64),
        ("products", c_int64),
        ("callback_seconds", c_double),
        ("calls_to_target", c_int64),
        ("seconds_to_target", c_double),
        ("lowest", c_double),
    )


class Rounding(IntEnum):
    """What is rounded to float32; see callbacks/meter.hpp."""

    NOTHING = 0
    OUTPUTS = 1
    INPUTS_TOO = 2


class _Description(ctypes.Structure):
    _fields_ = (
        *((name, c_int64) for name in ("dimension", "pattern_size")),
        *((name, POINTER(c_double)) for name in ("start", "best", "lower", "upper")),
        *((name, POINTER(c_int64)) for name in ("rows", "cols")),
        ("tally", POINTER(Tally)),
        *((name, c_double) for name in ("l1", "optimum")),
        ("ties_coordinates", c_bool),
    )


@cache
def _code() -> ctypes.CDLL:
    code = ctypes.CDLL(os.environ["PROXCUBIC_PROBLEMS"])
    code.bench_count.restype = c_int64
    code.bench_name.restype = code.bench_group.restype = c_char_p
    code.bench_create.restype = c_void_p
    code.bench_seconds.restype = code.bench_penalty.restype = c_double
    return code


@dataclass(frozen=True)
class Listing:
    """A problem's place in the catalogue."""

    index: int
    name: str
    group: str


def listings() -> list[Listing]:
    """List the problems, group by group."""
    fields = (_code().bench_name, _code().bench_group)
    count = _code().bench_count()
    return [Listing(k, *(field(c_int64(k)).decode() for field in fields)) for k in range(count)]


class Instance:
    """One problem, built and metered. Its arrays are views of the C++ side's."""

    def __init__(self, listing: Listing) -> None:
        """Build the problem."""
        self.name, self._code = listing.name, _code()
        made = _Description()
        self._as_parameter_ = c_void_p(self._code.bench_create(c_int64(listing.index), byref(made)))

        def views(size: int, *pointers: Any) -> tuple[Any, ...]:
            return tuple(np.ctypeslib.as_array(pointer, (size,)) for pointer in pointers)

        self.dimension: int = made.dimension
        self.start, self.best = views(self.dimension, made.start, made.best)
        self.bounds = views(self.dimension, made.lower, made.upper) if made.lower else None
        self.pattern = views(made.pattern_size, made.rows, made.cols) if made.pattern_size else None
        self.tally: Tally = made.tally.contents
        self.l1: float = made.l1
        self.ties_coordinates: bool = made.ties_coordinates
        self.closed_form: float | None = None if np.isnan(made.optimum) else made.optimum
        self.h = CompiledPenalty(c_void_p())  # the library's form of it
        check(self._code.bench_penalty_create(self, byref(self.h.handle)))

    def __del__(self) -> None:
        """Free the problem."""
        pxc_penalty_destroy(self.h.handle)
        self._code.bench_destroy(self)

    def problem(self) -> CompiledProblem:
        """Make f, which calls the C++ functions directly."""
        return CompiledProblem(
            self.dimension,
            value=self._code.bench_value,
            gradient=self._code.bench_gradient,
            hvp=self._code.bench_hvp,
            hessian_pattern=self.pattern,
            samples=1,
            user=self._as_parameter_,
        )

    def restart(self, target: float) -> None:
        """Start a new tally, which notes when F is first at most `target`."""
        self._code.bench_restart(self, c_double(target))

    def set_rounding(self, rounding: Rounding) -> None:
        """Say what the callbacks round to float32."""
        self._code.bench_set_rounding(self, c_int32(rounding))

    def seconds(self) -> float:
        """Read the tally's clock."""
        return float(self._code.bench_seconds(self))

    def value(self, x: Array) -> float:
        """Evaluate f."""
        return float(self._evaluate(self._code.bench_value, 1, x)[0])

    def objective(self, x: Array) -> float:
        """Evaluate F in float64, and end any rounding."""
        self.set_rounding(Rounding.NOTHING)
        return self.value(x) + self.penalty(x)

    def gradient(self, x: Array) -> Array:
        """Evaluate the gradient of f."""
        return self._evaluate(self._code.bench_gradient, self.dimension, x)

    def hvp(self, x: Array, v: Array) -> Array:
        """Multiply v by the Hessian of f."""
        return self._evaluate(self._code.bench_hvp, self.dimension, x, v)

    def penalty(self, x: Array) -> float:
        """Evaluate h."""
        return float(self._code.bench_penalty(self, np.ascontiguousarray(x).ctypes))

    def prox(self, v: Array, step: float) -> Array:
        """Evaluate the prox of step * h."""
        x = v.copy()
        self._code.bench_prox(self, c_double(step), x.ctypes)
        return x

    def _evaluate(self, callback: Any, size: int, *inputs: Array) -> Array:
        output = np.empty(size)
        callback(
            self, None, *(np.ascontiguousarray(a, float).ctypes for a in inputs), output.ctypes
        )
        return output
