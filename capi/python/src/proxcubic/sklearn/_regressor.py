"""Models of numbers, counts and proportions."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from .._arrays import Array
from .._glm import GLM
from .._penalties import Penalty
from .._results import Result
from .._solver import Solver
from ._estimator import Estimator, require_loss
from ._search import Search

_NON_NEGATIVE_LOSSES = ("binomial", "poisson", "gamma", "tweedie", "negative_binomial")
_LOSSES = ("squared", "huber", *_NON_NEGATIVE_LOSSES)


class _Regressor(RegressorMixin, Estimator):
    loss_parameter: float | Literal["estimate"] | None

    dispersion_: float

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.loss in _NON_NEGATIVE_LOSSES
        return tags

    def _model(self, X: Any, y: Any, weights: Array | None) -> GLM:
        require_loss(self.loss, _LOSSES)
        return GLM(
            X,
            np.asarray(y, np.float64),
            self.loss,
            intercept=self.fit_intercept,
            parameter=None if self.loss_parameter == "estimate" else self.loss_parameter,
            weights=weights,
        )

    def _solve(self, solver: Solver, model: GLM, penalty: Penalty) -> Result:
        if self.loss_parameter != "estimate":
            return solver.solve(model, penalty)
        result, self.dispersion_ = solver.solve_with_dispersion(model, penalty)
        return result

    def _keep(self, coefficients: Array, intercepts: Array) -> None:
        self.coef_, self.intercept_ = coefficients[0], float(intercepts[0])

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """The mean of each row's target."""
        check_is_fitted(self, "coef_")
        return self._predict(X, self.loss, offset)


class GLMRegressor(_Regressor):
    """Minimises the weighted mean loss plus l1 |w|_1 + l2/2 |w|^2.

    Args:
        loss: "squared" or "huber"; with a log link, "poisson", "gamma", "tweedie" or
            "negative_binomial"; or "binomial" for proportions, whose weights are the trials.
        loss_parameter: Tweedie's power, the negative binomial's dispersion or Huber's threshold.
            For the dispersion it may be "estimate".

    The other arguments are as for `GLMClassifier`.

    Attributes:
        coef_, intercept_: w and b.
        dispersion_: if it was estimated.
        n_iter_: the iterations that the fit took.
    """

    def __init__(
        self,
        loss: str = "squared",
        *,
        l1: float = 0.0,
        l2: float = 0.0,
        group_lasso: float = 0.0,
        feature_groups: ArrayLike | None = None,
        penalty_factors: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        fit_intercept: bool = True,
        loss_parameter: float | Literal["estimate"] | None = None,
        standardize: bool = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        options: dict[str, Any] | None = None,
    ) -> None:
        self._remember(locals())

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Fits the model, with a `ConvergenceWarning` unless it converges."""
        self._fit(self._read(X, y, sample_weight, offset))
        return self

    def partial_fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Fits the model to these rows and those of earlier calls, as a `proxcubic.Stream`."""
        if self.loss_parameter == "estimate":
            raise ValueError("loss_parameter 'estimate' needs all the rows; give a number")
        self._partial_fit(self._model(*self._validate(X, y, sample_weight)), offset)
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
        scoring: Any = None,
        cv_rule: Literal["min", "1se"] = "min",
        group_lasso: float = 0.0,
        feature_groups: ArrayLike | None = None,
        penalty_factors: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        fit_intercept: bool = True,
        loss_parameter: float | Literal["estimate"] | None = None,
        standardize: bool = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        options: dict[str, Any] | None = None,
    ) -> None:
        self._remember(locals())
