"""Models of numbers, counts and proportions."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from .._arrays import Array
from .._glm import GLM
from ._estimator import Estimator
from ._search import Search

_NON_NEGATIVE_LOSSES = ("binomial", "poisson", "gamma", "tweedie", "negative_binomial")
_LOSSES = ("squared", "huber", *_NON_NEGATIVE_LOSSES)


class _Regressor(RegressorMixin, Estimator):
    loss_parameter: float | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.loss in _NON_NEGATIVE_LOSSES
        return tags

    def _model(self, X: Any, y: Any, weights: Array | None) -> GLM:
        if self.loss not in _LOSSES:
            raise ValueError(f"loss is {self.loss!r}; it must be one of {_LOSSES}")
        return GLM(
            X,
            np.asarray(y, np.float64),
            self.loss,
            intercept=self.fit_intercept,
            parameter=self.loss_parameter,
            weights=weights,
        )

    def _keep(self, coefficients: Array, intercepts: Array) -> None:
        self.coef_, self.intercept_ = coefficients[0], float(intercepts[0])

    def predict(self, X: Any) -> Array:
        """The mean of each row's target."""
        check_is_fitted(self, "coef_")
        return self._predict(X, self.loss)


class GLMRegressor(_Regressor):
    """Minimises the weighted mean loss plus l1 |w|_1 + l2/2 |w|^2.

    Args:
        loss: "squared" or "huber"; with a log link, "poisson", "gamma", "tweedie" or
            "negative_binomial"; or "binomial" for proportions, whose weights are the trials.
        loss_parameter: Tweedie's power, the negative binomial's dispersion or Huber's threshold.
        standardize, tol, options: as for `GLMClassifier`.

    Attributes:
        coef_, intercept_: w and b.
        n_iter_: the iterations that the fit took.
    """

    def __init__(
        self,
        loss: str = "squared",
        *,
        l1: float = 0.0,
        l2: float = 0.0,
        fit_intercept: bool = True,
        loss_parameter: float | None = None,
        standardize: bool = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        options: dict[str, Any] | None = None,
    ) -> None:
        self._remember(locals())

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model, with a `ConvergenceWarning` unless it converges."""
        self._fit(self._read(X, y, sample_weight), self.l1, self.l2)
        return self

    def partial_fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model to these rows and those of earlier calls, as a `proxcubic.Stream`."""
        self._partial_fit(self._model(*self._validate(X, y, sample_weight)))
        return self


class GLMRegressorCV(_Regressor, Search):
    """A `GLMRegressor` whose strengths are chosen as `GLMClassifierCV` chooses them."""

    def __init__(
        self,
        loss: str = "squared",
        *,
        l1: float = 1.0,
        l2: float = 0.0,
        scales: int | ArrayLike = 100,
        ratio: float = 1e-3,
        cv: Any = 5,
        fit_intercept: bool = True,
        loss_parameter: float | None = None,
        standardize: bool = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        options: dict[str, Any] | None = None,
    ) -> None:
        self._remember(locals())
