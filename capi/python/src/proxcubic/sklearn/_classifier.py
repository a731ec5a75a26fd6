"""Logistic and multinomial regression, and the linear support vector machine."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_expit, log_softmax
from sklearn.base import ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from .._arrays import Array
from .._glm import GLM
from ._estimator import Estimator, require_loss
from ._search import Search

_LOSSES = ("logistic", "multinomial", "squared_hinge")
_UNSEEN_INTERCEPT = -1e3  # of a class that partial_fit has yet to meet


def _classes(y: NDArray[Any]) -> NDArray[Any]:
    # Two whole numbers pass scikit-learn's check, which would be a good part of a small fit's time.
    if y.dtype.kind in "biuf" and len(classes := np.unique(y)) == 2 and not (classes % 1).any():
        return classes
    check_classification_targets(y)
    return np.unique(y)


class _Classifier(ClassifierMixin, Estimator):
    class_weight: dict[Any, float] | str | None

    classes_: NDArray[Any]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = self._has_probabilities()
        return tags

    def _has_probabilities(self) -> bool:
        return self.loss != "squared_hinge"

    def _model(self, X: Any, y: Any, weights: Array | None) -> GLM:
        self.classes_ = _classes(y)
        model = self._labelled(X, y, weights)
        labels = np.asarray(model.targets)
        if np.count_nonzero(np.bincount(labels, model.weights)) < 2:
            raise ValueError("y has only one class with any weight; a fit needs two")
        return model

    def _labelled(self, X: Any, y: Any, weights: Array | None) -> GLM:
        require_loss(self.loss, _LOSSES)
        labels = np.searchsorted(self.classes_, y)
        if isinstance(self.class_weight, dict) and not np.isin(self.classes_, y).all():
            by_class = np.array([self.class_weight.get(label, 1.0) for label in self.classes_])
            weights = by_class[labels] * (1 if weights is None else weights)
        elif self.class_weight is not None:
            by_class = compute_class_weight(
                self.class_weight, classes=self.classes_, y=y, sample_weight=weights
            )
            weights = by_class[labels] * (1 if weights is None else weights)
        binary = len(self.classes_) <= 2
        if not (binary or self._has_probabilities()):
            raise ValueError(f"Only binary classification is supported by the loss {self.loss!r}")
        if binary and self.loss == "multinomial" and not self.lower is self.upper is None:
            raise ValueError("with two classes, bounds need the loss 'logistic'")
        loss = self.loss if binary else "multinomial"
        return GLM(X, labels, loss, intercept=self.fit_intercept, weights=weights)

    def _keep(self, coefficients: Array, intercepts: Array) -> None:
        if len(intercepts) > 1 and (unseen := len(self.classes_) - len(intercepts)):
            coefficients = np.pad(coefficients, ((0, unseen), (0, 0)))
            intercepts = np.pad(intercepts, (0, unseen), constant_values=_UNSEEN_INTERCEPT)
        if len(intercepts) == 2:  # scikit-learn has one row for two classes
            coefficients, intercepts = np.diff(coefficients, axis=0), np.diff(intercepts)
        self.coef_, self.intercept_ = coefficients, intercepts

    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """The linear predictor of each class, or of the second alone if there are two."""
        check_is_fitted(self, "coef_")
        return self._predict(X, None, offset)

    def predict(self, X: Any, offset: ArrayLike | None = None) -> NDArray[Any]:
        """The likeliest class of each row."""
        scores = self.decision_function(X, offset)
        return self.classes_.take(scores > 0 if scores.ndim == 1 else scores.argmax(axis=1))

    @available_if(_has_probabilities)
    def predict_log_proba(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """The logarithm of `predict_proba`."""
        scores = self.decision_function(X, offset)
        if scores.ndim == 1:
            return np.column_stack([log_expit(-scores), log_expit(scores)])
        return np.asarray(log_softmax(scores, axis=1))

    @available_if(_has_probabilities)
    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """Each row's probability of each of `classes_`."""
        return np.asarray(np.exp(self.predict_log_proba(X, offset)))


class GLMClassifier(_Classifier):
    """Minimises the weighted mean loss plus l1 |w|_1 + l2/2 |w|^2.

    Args:
        loss: "logistic", which is "multinomial" for more than two classes; or for two classes
            "squared_hinge", which gives no probabilities.
        group_lasso: adds this times the sum over the groups of sqrt(size) |w_g|_2.
        feature_groups: each column's group, or -1 for none. By default a column is a group, with
            all its levels and classes.
        penalty_factors: these multiply l1 and l2. A column whose factor is 0 is in no group.
        lower, upper: bounds on the coefficients. They and the factors are one number, or one for
            each column of X.
        class_weight: a dictionary from class to weight, or "balanced".
        standardize: whether to penalise the coefficients of standardised features. `coef_` stays
            in your units.
        tol: the relative error allowed in the objective.
        options: more of `proxcubic.options()`, such as `{"threads": 1}`.

    Attributes:
        classes_: the labels, sorted.
        categories_: the levels of each categorical column of a pandas table, by position. In
            `coef_`, such a column has an entry for each level.
        coef_: a row for each class, or one row if there are two.
        intercept_: one for each row of `coef_`.
        n_iter_: the iterations that the fit took.
    """

    def __init__(
        self,
        loss: str = "logistic",
        *,
        l1: float = 0.0,
        l2: float = 0.0,
        group_lasso: float = 0.0,
        feature_groups: ArrayLike | None = None,
        penalty_factors: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        fit_intercept: bool = True,
        class_weight: dict[Any, float] | str | None = None,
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
        classes: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Fits the model to these rows and those of earlier calls, as a `proxcubic.Stream`.

        The first call must list all `classes`.
        """
        if self.class_weight == "balanced":
            raise ValueError("class_weight 'balanced' needs all the rows; give a dictionary")
        known = None if classes is None else np.unique(classes)
        if self._streaming() and known is not None and not np.array_equal(known, self.classes_):
            raise ValueError(f"classes is {known}, but the first call had {self.classes_}")
        if known is None and not hasattr(self, "classes_"):
            raise ValueError("classes must be passed on the first call to partial_fit")
        X, y, weights = self._validate(X, y, sample_weight)
        check_classification_targets(y)
        known = self.classes_ if known is None else known
        if len(strangers := np.setdiff1d(y, known)):
            raise ValueError(f"y has the labels {strangers}, which are not in classes")
        if len(known) < 2:
            raise ValueError("classes has only one class; a fit needs two")
        self.classes_ = known
        self._partial_fit(self._labelled(X, y, weights), offset)
        return self


class GLMClassifierCV(_Classifier, Search):
    """A `GLMClassifier` whose strengths are multiplied by a scale that cross-validation chooses.

    Args:
        scales: those to try; or their number, and they fall geometrically from the least that
            makes every coefficient zero, or from 1 for a ridge, to `ratio` times that. With the
            default ratio, more are added until the least loss is passed.
        cv: as for `sklearn.model_selection.cross_validate`.
        scoring: a scorer or its name. Its negative then replaces the held-out loss.
        cv_rule: "min" for the least loss, or "1se" for the largest scale within one standard error.

    Attributes:
        scales_: those that were tried, falling.
        losses_: the mean held-out loss, with a row for each scale and a column for each split.
        standard_errors_: of each scale's mean loss.
        l1_, l2_, group_lasso_: the strengths that were chosen.
    """

    def __init__(
        self,
        loss: str = "logistic",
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
        class_weight: dict[Any, float] | str | None = None,
        standardize: bool = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        options: dict[str, Any] | None = None,
    ) -> None:
        self._remember(locals())
