"""What the estimators share."""

import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import assert_all_finite, check_array, check_X_y, validate_data

from .._arrays import Array, numeric, reals
from .._glm import GLM, predict
from .._penalties import ElasticNet, GroupLasso, Penalty
from .._results import Result
from .._solver import Solver
from .._stream import Stream
from ._categories import Categories, column_of_feature, encode, find_categories

# What the library borrows as it is. It checks each entry itself, which spares a pass.
_BORROWED = {
    "accept_sparse": ("csr", "csc"),
    "dtype": (np.float64, np.float32),
    "ensure_all_finite": False,
}

# With more columns than this, `partial_fit` leaves the solve until one of these is read.
_MOST_COLUMNS_SOLVED_AT_ONCE = 2048
_SOLVED = ("coef_", "intercept_", "n_iter_")


@contextmanager
def explaining_entries(X: Any) -> Iterator[None]:
    """If the library refuses a NaN or an infinity, says so in scikit-learn's words."""
    try:
        yield
    except ValueError:
        assert_all_finite(X, input_name="X")
        raise


def require_loss(loss: str, allowed: tuple[str, ...]) -> None:
    if loss in allowed:
        return
    message = f"loss is {loss!r}; it must be one of {allowed}"
    try:  # the library knows other tools' names
        predict(np.ones((1, 1)), np.ones(2 if loss == "multinomial" else 1), loss, intercept=False)
    except (TypeError, ValueError) as error:
        message += f" ({error})"
    raise ValueError(message)


class Estimator(BaseEstimator, ABC):
    loss: str
    l1: float
    l2: float
    fit_intercept: bool
    standardize: bool
    tol: float
    max_iter: int
    options: dict[str, Any] | None
    # A pickle from release 1.1 lacks these.
    group_lasso: float = 0.0
    feature_groups: ArrayLike | None = None
    penalty_factors: ArrayLike | None = None
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None

    coef_: Array
    intercept_: Array | float
    n_iter_: int
    categories_: Categories
    _stream: tuple[Stream, Array | None, int]  # with its last x, and the drift that was reported
    _unsolved: tuple[Solver, Penalty, int, Any]  # for its next solve, with the columns and a lock
    _scored_offset: Array | None = None  # a scorer cannot pass one to `predict`

    if not TYPE_CHECKING:  # which would accept any name

        def __getattr__(self, name: str) -> Any:
            if name in _SOLVED:
                self._solve_stream()
            return object.__getattribute__(self, name)

    def __getstate__(self) -> Any:
        self._solve_stream()
        return super().__getstate__()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    @property
    def penalty(self) -> str | None:
        """The kind of penalty. With "l1", `SelectFromModel` keeps every non-zero coefficient."""
        return "l1" if self.l1 or self.group_lasso else "l2" if self.l2 else None

    def _remember(self, arguments: dict[str, Any]) -> None:
        """Keeps the `locals()` of a constructor as they are, which scikit-learn requires."""
        for name in arguments.keys() - {"self"}:
            setattr(self, name, arguments[name])

    @abstractmethod
    def _model(self, X: Any, y: Any, weights: Array | None) -> GLM: ...

    @abstractmethod
    def _keep(self, coefficients: Array, intercepts: Array) -> None:
        """Sets `coef_` and `intercept_` from a row and a number for each block of x."""

    def _read(
        self, X: Any, y: Any, sample_weight: ArrayLike | None, offset: ArrayLike | None
    ) -> GLM:
        if self._streaming():
            del self._stream
            self.__dict__.pop("_unsolved", None)
        return replace(self._model(*self._validate(X, y, sample_weight)), offsets=offset)

    def _categories(self) -> Categories:
        return getattr(self, "categories_", {})

    def _encoded(self, X: Any, *, reset: bool) -> Any:
        validate_data(self, X, reset=reset, skip_check_array=True)
        return encode(X, self.categories_)

    def _validate(
        self, X: Any, y: Any, sample_weight: ArrayLike | None
    ) -> tuple[Any, Any, Array | None]:
        if reset := not self._streaming():
            self.categories_ = find_categories(X)
        if self._categories():
            X, y = check_X_y(self._encoded(X, reset=reset), y, **_BORROWED)
        else:
            X, y = validate_data(self, X, y, reset=reset, **_BORROWED)
        if sample_weight is None:
            return X, y, None
        if np.isscalar(sample_weight):
            sample_weight = np.full(len(y), sample_weight)
        weights = check_array(sample_weight, ensure_2d=False, input_name="sample_weight")
        if not weights.any():
            raise ValueError("every sample_weight is zero")
        return X, y, reals("sample_weight", weights, (len(y),))

    def _matrix(self, X: Any) -> Any:
        """New rows, as the library takes them."""
        if self._categories():
            return self._encoded(X, reset=False)
        return validate_data(self, X, reset=False, **_BORROWED)

    def _streaming(self) -> bool:
        return hasattr(self, "_stream")

    def _solver(self, subsolver: str = "auto") -> Solver:
        solver = Solver(tolerance=self.tol, max_iterations=self.max_iter, subsolver=subsolver)
        return solver.set(standardize=self.standardize, **(self.options or {}))

    def _by_coefficient(self, name: str, values: ArrayLike | None, blocks: int) -> Any:
        """From one value for all of X's columns, or one for each."""
        if values is None:
            return None
        columns, given = self.n_features_in_, numeric(name, values)
        if given.shape not in ((), (columns,)):
            raise ValueError(f"{name} has the shape {given.shape}, but X has {columns} columns")
        owners = column_of_feature(columns, self._categories())
        return np.tile(np.broadcast_to(given, columns)[owners], blocks)

    def _penalty(self, model: GLM, scale: float = 1.0, least_blocks: int = 1) -> Penalty:
        blocks = 1
        if model.loss == "multinomial":
            blocks = max(least_blocks, 2, int(np.asarray(model.targets).max()) + 1)
        net: dict[str, Any] = {"l1": scale * self.l1, "l2": scale * self.l2}
        net["factors"] = self._by_coefficient("penalty_factors", self.penalty_factors, blocks)
        net["lower"] = self._by_coefficient("lower", self.lower, blocks)
        net["upper"] = self._by_coefficient("upper", self.upper, blocks)
        if not self.group_lasso:
            return ElasticNet(**net)
        given = self.feature_groups
        labels = np.arange(self.n_features_in_) if given is None else given
        groups = self._by_coefficient("feature_groups", labels, blocks)
        grouped = (groups >= 0) & (True if net["factors"] is None else net["factors"] > 0)
        numbers = np.full(len(groups), -1)
        numbers[grouped] = np.unique(groups[grouped], return_inverse=True)[1]
        return GroupLasso(scale * self.group_lasso, numbers, **net)

    def _solve(self, solver: Solver, model: GLM, penalty: Penalty) -> Result:
        return solver.solve(model, penalty)

    def _fit(self, model: GLM, scale: float = 1.0) -> None:
        rows, cols = model.matrix.shape
        width = cols + bool(self.fit_intercept)
        # Of many minimisers, Krylov steps find the shortest in the columns' scales. A factorisation
        # would let rounding choose, and with it the predictions on new rows.
        is_free = (self.penalty is None or scale == 0) and self.lower is self.upper is None
        solver = self._solver("lanczos" if is_free and rows < width else "auto")
        with explaining_entries(model.matrix):
            result = self._solve(solver, model, self._penalty(model, scale))
        if is_free:
            self._centre_levels(result.x.reshape(-1, width), model)
        self._take(result, cols)
        if result.outcome != "converged":
            self._warn(f"did not converge ({result.outcome}): {result.message}")

    def _centre_levels(self, blocks: Array, model: GLM) -> None:
        """Without a penalty, makes each category's coefficients sum to zero, where that is free."""
        if not self._categories() or not (self.fit_intercept or model.loss == "cox"):
            return
        owners = column_of_feature(self.n_features_in_, self.categories_)
        weights = np.ones(model.matrix.shape[0]) if model.weights is None else model.weights
        seen = model.matrix.T @ weights > 0
        for column in self.categories_:
            (levels,) = np.nonzero((owners == column) & seen)
            means = blocks[:, levels].mean(axis=1, keepdims=True)
            blocks[:, levels] -= means
            blocks[:, len(owners) :] += means

    def _partial_fit(self, chunk: GLM, offset: ArrayLike | None) -> None:
        if not self._streaming() and hasattr(self, "coef_"):
            warnings.warn("partial_fit starts afresh, since fit keeps no rows", stacklevel=3)
        stream, start, drift = getattr(self, "_stream", None) or (Stream(), None, 0)
        solver, penalty = self._solver(), self._penalty(chunk, least_blocks=stream._blocks)
        with explaining_entries(chunk.matrix):
            solver.add_rows(stream, replace(chunk, offsets=offset), penalty)
        self._stream = stream, start, drift
        self._unsolved = solver, penalty, chunk.matrix.shape[1], threading.Lock()
        for name in _SOLVED:
            self.__dict__.pop(name, None)
        if chunk.matrix.shape[1] <= _MOST_COLUMNS_SOLVED_AT_ONCE:
            self._solve_stream()

    def _solve_stream(self) -> None:
        """Solves for the rows of `partial_fit`, unless that is done. Any thread may ask."""
        if (unsolved := vars(self).get("_unsolved")) is None:
            return
        solver, penalty, cols, lock = unsolved
        with lock:
            if "_unsolved" not in vars(self):
                return
            stream, start, drift = self._stream
            grown = start is None or len(start) != stream._dimension(stream._handle)
            result = solver.solve(stream, penalty, None if grown else start)
            # Few rows can often be separated, which is no fault, but that x is no start for more.
            succeeded = result.outcome in ("converged", "sample_limit")
            self._stream = stream, result.x if succeeded else None, result.drift
            self._take(result, cols)
            del self._unsolved
        if not succeeded and result.outcome != "unbounded":
            self._warn(f"did not converge ({result.outcome}): {result.message}", 5)
        if result.drift > drift:
            self._warn(f"was given rows that drift soon after row {result.drift}; shuffle them", 5)

    def _take(self, result: Result, cols: int) -> None:
        self._take_x(result.x, cols)
        self.n_iter_ = max(result.iterations, 1)  # scikit-learn counts the look at the start

    def _take_x(self, x: Array, cols: int) -> None:
        blocks = x.reshape(-1, cols + bool(self.fit_intercept))
        self._keep(blocks[:, :cols].copy(), blocks[:, cols:].sum(axis=1))

    def _warn(self, text: str, depth: int = 4) -> None:
        warnings.warn(f"{type(self).__name__} {text}", ConvergenceWarning, stacklevel=depth)

    def _predict(self, X: Any, loss: str | None, offset: ArrayLike | None) -> Array:
        X = self._matrix(X)
        # The intercepts go in as offsets, which spares a copy of all the coefficients.
        intercepts, rows = np.ravel(self.intercept_), X.shape[0]
        shape = (rows, len(intercepts)) if len(intercepts) > 1 else (rows,)
        offsets = np.broadcast_to(intercepts, shape)
        if (offset := self._scored_offset if offset is None else offset) is not None:
            offsets = offsets + reals("offsets", offset, shape)
        with explaining_entries(X):
            return predict(X, np.ravel(self.coef_), loss, intercept=False, offsets=offsets)
