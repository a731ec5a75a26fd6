"""What the four estimators share."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import assert_all_finite, check_array, validate_data

from .._arrays import Array, reals
from .._glm import GLM, predict
from .._penalties import ElasticNet
from .._results import Result
from .._solver import Solver
from .._stream import Stream

# What the library borrows as it is. It checks each entry itself, which spares a pass.
_BORROWED = {
    "accept_sparse": ("csr", "csc"),
    "dtype": (np.float64, np.float32),
    "ensure_all_finite": False,
}


@contextmanager
def explaining_entries(X: Any) -> Iterator[None]:
    """If the library refuses a NaN or an infinity, says so in scikit-learn's words."""
    try:
        yield
    except ValueError:
        assert_all_finite(X, input_name="X")
        raise


class Estimator(BaseEstimator, ABC):
    loss: str
    l1: float
    l2: float
    fit_intercept: bool
    standardize: bool
    tol: float
    max_iter: int
    options: dict[str, Any] | None

    coef_: Array
    intercept_: Array | float
    n_iter_: int
    _stream: tuple[Stream, Array | None, int]  # with its last x, and the drift that was reported

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _remember(self, arguments: dict[str, Any]) -> None:
        """Keeps the `locals()` of a constructor as they are, which scikit-learn requires."""
        for name in arguments.keys() - {"self"}:
            setattr(self, name, arguments[name])

    @abstractmethod
    def _model(self, X: Any, y: Any, weights: Array | None) -> GLM: ...

    @abstractmethod
    def _keep(self, coefficients: Array, intercepts: Array) -> None:
        """Sets `coef_` and `intercept_` from a row and a number for each block of x."""

    def _read(self, X: Any, y: Any, sample_weight: ArrayLike | None) -> GLM:
        if self._streaming():
            del self._stream
        return self._model(*self._validate(X, y, sample_weight))

    def _validate(
        self, X: Any, y: Any, sample_weight: ArrayLike | None
    ) -> tuple[Any, Any, Array | None]:
        X, y = validate_data(self, X, y, reset=not self._streaming(), **_BORROWED)
        if sample_weight is None:
            return X, y, None
        if np.isscalar(sample_weight):
            sample_weight = np.full(len(y), sample_weight)
        weights = check_array(sample_weight, ensure_2d=False, input_name="sample_weight")
        if not weights.any():
            raise ValueError("every sample_weight is zero")
        return X, y, reals("sample_weight", weights, (len(y),))

    def _streaming(self) -> bool:
        return hasattr(self, "_stream")

    def _solver(self, subsolver: str = "auto") -> Solver:
        solver = Solver(tolerance=self.tol, max_iterations=self.max_iter, subsolver=subsolver)
        return solver.set(standardize=self.standardize, **(self.options or {}))

    def _fit(self, model: GLM, l1: float, l2: float) -> None:
        rows, cols = model.matrix.shape
        width = cols + bool(self.fit_intercept)
        # Of many minimisers, Krylov steps find the shortest in the columns' scales. A factorisation
        # would let rounding choose, and with it the predictions on new rows.
        underdetermined = l1 == l2 == 0 and rows < width
        solver = self._solver("lanczos" if underdetermined else "auto")
        with explaining_entries(model.matrix):
            result = solver.solve(model, ElasticNet(l1=l1, l2=l2))
        self._take(result, cols)
        if result.outcome != "converged":
            self._warn(f"did not converge ({result.outcome}): {result.message}")

    def _partial_fit(self, chunk: GLM) -> None:
        if not self._streaming() and hasattr(self, "coef_"):
            warnings.warn("partial_fit starts afresh, since fit keeps no rows", stacklevel=3)
        stream, start, drift = getattr(self, "_stream", None) or (Stream(), None, 0)
        solver, penalty = self._solver(), ElasticNet(l1=self.l1, l2=self.l2)
        with explaining_entries(chunk.matrix):
            solver.add_rows(stream, chunk, penalty)
        self._stream = stream, None, drift
        grown = start is None or len(start) != stream._dimension(stream._handle)
        result = solver.solve(stream, penalty, None if grown else start)
        # Few rows can often be separated, which is no fault, but that x is no start for more.
        succeeded = result.outcome in ("converged", "sample_limit")
        self._stream = stream, result.x if succeeded else None, result.drift
        self._take(result, chunk.matrix.shape[1])
        if not succeeded and result.outcome != "unbounded":
            self._warn(f"did not converge ({result.outcome}): {result.message}")
        if result.drift > drift:
            self._warn(f"was given rows that drift soon after row {result.drift}; shuffle them")

    def _take(self, result: Result, cols: int) -> None:
        blocks = result.x.reshape(-1, cols + bool(self.fit_intercept))
        self._keep(blocks[:, :cols].copy(), blocks[:, cols:].sum(axis=1))
        self.n_iter_ = max(result.iterations, 1)  # scikit-learn counts the look at the start

    def _warn(self, text: str) -> None:
        warnings.warn(f"{type(self).__name__} {text}", ConvergenceWarning, stacklevel=4)

    def _predict(self, X: Any, loss: str | None) -> Array:
        X = validate_data(self, X, reset=False, **_BORROWED)
        x = np.column_stack([np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)])
        with explaining_entries(X):
            return predict(X, x.ravel(), loss)
