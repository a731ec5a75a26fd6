"""Cox's proportional hazards model."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._arrays import Array, reals
from .._glm import GLM, predict
from .._statistics import cumulative_hazard, deviance
from ._estimator import Estimator, explaining_entries


def _unpack(y: Any) -> tuple[Any, Any, Any]:
    """The entries, times and events. The first and the last may be None."""
    table = None if y is None else np.asarray(y)
    if table is not None and len(names := table.dtype.names or ()) == 2:
        events, times = sorted(names, key=lambda name: table.dtype[name].kind != "b")
        if table.dtype[events].kind != "b":
            raise ValueError("a structured y needs a boolean field for the events")
        return None, table[times], table[events]
    if table is None or table.ndim != 2 or table.shape[1] not in (2, 3):
        return None, y, None
    columns = table.astype(np.float64).T
    return columns[0] if len(columns) == 3 else None, columns[-2], columns[-1]


class CoxRegressor(Estimator):
    """Minimises the mean negative log partial likelihood plus l1 |w|_1 + l2/2 |w|^2.

    y holds times, if no row is censored. Otherwise it has the columns (time, event) or (entry,
    time, event), or is a structured array with a boolean event and a time. The arguments are as
    for `GLMClassifier`.

    Attributes:
        coef_: the log hazard ratios.
        intercept_: minus the mean linear predictor of the fit's rows.
        baseline_hazards_: for each stratum, or else for None, its event times and the cumulative
            hazard at them where `predict` gives 1.
    """

    loss = "cox"
    fit_intercept = False

    baseline_hazards_: dict[Any, tuple[Array, Array]]

    def __init__(
        self,
        *,
        l1: float = 0.0,
        l2: float = 0.0,
        group_lasso: float = 0.0,
        feature_groups: ArrayLike | None = None,
        penalty_factors: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        standardize: bool = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        options: dict[str, Any] | None = None,
    ) -> None:
        self._remember(locals())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _model(self, X: Any, y: Any, weights: Array | None) -> GLM:
        return GLM(X, np.asarray(y, np.float64), "cox", weights=weights)

    def _keep(self, coefficients: Array, intercepts: Array) -> None:
        self.coef_, self.intercept_ = coefficients[0], float(intercepts[0])

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> Self:
        """Fits the model. Rows with the same label in `strata` share a baseline hazard.

        `weights` are those of R's coxph. They are no `sample_weight`, since under Efron's rule for
        ties a weight of 2 differs from a repeated row.
        """
        entries, times, events = _unpack(y)
        model = self._read(X, times, weights, offset)
        times = np.asarray(model.targets)
        given = np.zeros(len(times), int) if strata is None else np.asarray(strata)
        labels, numbers = np.unique(given, return_inverse=True)
        model = replace(model, entries=entries, events=events, strata=numbers)
        self._fit(model)
        z = predict(model.matrix, self.coef_, intercept=False, offsets=offset)
        mean = float(np.average(z, weights=None if weights is None else np.asarray(model.weights)))
        self.intercept_, self.baseline_hazards_ = -mean, {}
        for number, label in enumerate([None] if strata is None else labels.tolist()):
            own = np.unique(times[(numbers == number) & (True if events is None else events != 0)])
            hazards = cumulative_hazard(model, self.coef_, own, mean, stratum=number)
            self.baseline_hazards_[label] = own, hazards
        return self

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """Each row's hazard, relative to that of an average row of the fit."""
        check_is_fitted(self, "coef_")
        return self._predict(X, "poisson", offset)

    def predict_survival(
        self, X: Any, times: ArrayLike, offset: ArrayLike | None = None, stratum: Any = None
    ) -> Array:
        """Each row's chance of having had no event by each of `times`, in that stratum."""
        relative = self.predict(X, offset)
        if stratum not in self.baseline_hazards_:
            raise ValueError(f"stratum is {stratum!r}; the fit had {list(self.baseline_hazards_)}")
        steps, hazards = self.baseline_hazards_[stratum]
        passed = np.searchsorted(steps, reals("times", times), side="right")
        return np.asarray(np.exp(-np.outer(relative, np.append(0, hazards)[passed])))

    def score(
        self, X: Any, y: ArrayLike, offset: ArrayLike | None = None, strata: ArrayLike | None = None
    ) -> float:
        """The log partial likelihood for each row, less that of the saturated model."""
        check_is_fitted(self, "coef_")
        entries, times, events = _unpack(y)
        numbers = None if strata is None else np.unique(np.asarray(strata), return_inverse=True)[1]
        model = self._model(self._matrix(X), times, None)
        model = replace(model, entries=entries, events=events, strata=numbers, offsets=offset)
        with explaining_entries(model.matrix):
            return -deviance(model, self.coef_) / (2 * len(times))
