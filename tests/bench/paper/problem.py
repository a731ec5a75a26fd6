"""One logistic problem, as proxcubic and the baselines see it."""

import ctypes
from ctypes import c_double, c_int64, c_void_p
from functools import cache, cached_property

import numpy as np
from harness.cache import cache_path
from harness.data import Array
from harness.datasets import load
from harness.library import CompiledProblem, Settings

import proxcubic as pxc


@cache
def compiled() -> ctypes.CDLL:
    """Load the callbacks and the baselines, which run.sh builds."""
    return ctypes.CDLL(str(cache_path("paper.so")))


class _Logistic(ctypes.Structure):
    _fields_ = (
        *((name, c_int64) for name in ("rows", "cols")),
        *((name, c_void_p) for name in ("starts", "columns", "values", "targets")),
        *((name, c_double) for name in ("l1", "l2")),
        ("stream", c_int64),
    )


class Problem:
    """Logistic regression without an intercept. A stream draws its rows with replacement."""

    def __init__(self, name: str, l1: float, l2: float) -> None:
        """Load a data set by name."""
        data = load(name).stored_as("csr")
        self.matrix, self.targets = data.matrix, data.targets
        self.rows, self.cols = self.matrix.shape
        self.l1, self.l2 = l1, l2
        self.penalty = pxc.ElasticNet(l1=l1, l2=l2)
        self.lipschitz = float(self.matrix.multiply(self.matrix).sum() / (4 * self.rows))

    def native(self, stream: int) -> object:
        """Return a pointer for the compiled code; stream 0 is the finite sum."""
        arrays = (self.matrix.indptr, self.matrix.indices, self.matrix.data, self.targets)
        addresses = (array.ctypes.data for array in arrays)
        return ctypes.pointer(_Logistic(self.rows, self.cols, *addresses, self.l1, self.l2, stream))

    def objective(self, x: Array) -> float:
        """Return F, which is also the risk of the stream."""
        loss = np.logaddexp(0, -self.targets * (self.matrix @ x)).mean()
        return float(loss + self.l1 * np.abs(x).sum() + self.l2 * (x @ x) / 2)

    def _fit(self, weights: Array) -> Array:
        glm = pxc.GLM(self.matrix, self.targets, "logistic", intercept=False, weights=weights)
        found = pxc.solve(glm, self.penalty, tolerance=1e-13, threads=1)
        if found.outcome != "converged":
            raise RuntimeError(f"the exact fit ended with {found.outcome}")
        return found.x

    @cached_property
    def _optimum(self) -> float:
        return self.objective(self._fit(np.ones(self.rows)))

    def error(self, x: Array) -> float:
        """Return F(x) - F*, or infinity if x is not finite."""
        return self.objective(x) - self._optimum if np.isfinite(x).all() else np.inf

    def exact_fit(self, stream: int, samples: int) -> Array:
        """Minimise F over a stream's first samples."""
        counts = np.zeros(self.rows)
        compiled().count_rows(self.native(stream), c_int64(samples), c_void_p(counts.ctypes.data))
        return self._fit(counts)

    def solve(self, stream: int, settings: Settings) -> list[tuple[float, float, Array]]:
        """Return the samples drawn, the oracle calls and x after each iteration of proxcubic."""
        f = CompiledProblem(
            self.cols,
            value=compiled().logistic_value,
            gradient=compiled().logistic_gradient,
            hvp=compiled().logistic_hvp,
            samples="online" if stream else self.rows,
            user=self.native(stream),
        )
        history: list[tuple[float, float, Array]] = []

        def observe(so_far: pxc.Result) -> None:
            # A value and a gradient on the same samples take one sweep.
            calls = max(so_far.value_samples, so_far.gradient_samples) + so_far.hvp_samples
            history.append((so_far.samples_drawn, calls, so_far.x))

        pxc.solve(f, self.penalty, progress=observe, **settings)
        return history
