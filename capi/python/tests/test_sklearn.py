"""The estimators against scikit-learn's checks and its own estimators."""

import pickle
from typing import Any

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import linear_model, model_selection
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import LinearSVC
from sklearn.utils import estimator_checks

from proxcubic.sklearn import (
    CoxRegressor,
    GLMClassifier,
    GLMClassifierCV,
    GLMRegressor,
    GLMRegressorCV,
)

from .support import CLASSES, COUNTS, LABELS, WEIGHTS, A, Y

TIGHT: dict[str, Any] = {"tol": 1e-11}
C = 1 / (0.1 * WEIGHTS.sum())  # scikit-learn's name for l2=0.1


# Many of the checks' classes are separable, and the estimators rightly warn of that.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.filterwarnings("ignore:partial_fit starts afresh")
@pytest.mark.parametrize(
    "kind", [GLMClassifier, GLMRegressor, GLMClassifierCV, GLMRegressorCV, CoxRegressor]
)
def test_no_check_of_scikit_learn_fails_or_is_skipped(kind: Any) -> None:
    checks = estimator_checks.check_estimator(kind(), on_fail=None)
    assert [(c["check_name"], c["exception"]) for c in checks if c["status"] != "passed"] == []
    estimator_checks.check_dataframe_column_names_consistency(kind.__name__, kind())


@pytest.mark.parametrize(
    ("ours", "peer", "y"),
    [
        (GLMClassifier(l2=0.1), linear_model.LogisticRegression(C=C), LABELS),
        (GLMClassifier(l2=0.1), linear_model.LogisticRegression(C=C), CLASSES),
        (GLMClassifier("multinomial", l2=0.2), linear_model.LogisticRegression(C=C), LABELS),
        (
            GLMClassifier(l2=0.1, class_weight="balanced"),
            linear_model.LogisticRegression(C=C, class_weight="balanced"),
            np.array(["low", "middle", "high"])[CLASSES],
        ),
        (
            GLMClassifier("squared_hinge", l2=0.1, fit_intercept=False),
            LinearSVC(C=C, fit_intercept=False),
            LABELS,
        ),
        (GLMRegressor(l1=0.1, l2=0.1), linear_model.ElasticNet(0.2), Y),
        (GLMRegressor("poisson", l2=0.1), linear_model.PoissonRegressor(alpha=0.1), COUNTS),
        (
            GLMRegressor("tweedie", loss_parameter=1.7),
            linear_model.TweedieRegressor(power=1.7, alpha=0),
            COUNTS,
        ),
    ],
)
def test_a_weighted_fit_is_that_of_scikit_learn(ours: Any, peer: Any, y: Any) -> None:
    for estimator in ours, peer:
        estimator.set_params(**TIGHT).fit(A, y, sample_weight=WEIGHTS)
    assert_allclose(ours.coef_, peer.coef_, atol=2e-5, strict=True)
    assert_allclose(ours.intercept_, peer.intercept_, atol=2e-5)
    assert list(ours.predict(A)) == pytest.approx(list(peer.predict(A)), rel=1e-3)
    assert hasattr(ours, "predict_proba") == hasattr(peer, "predict_proba")
    if hasattr(peer, "predict_proba"):
        assert_allclose(ours.predict_proba(A), peer.predict_proba(A), atol=2e-5)


@pytest.mark.parametrize(
    "cv",
    [4, model_selection.TimeSeriesSplit(3), model_selection.ShuffleSplit(3, random_state=0)],
)
def test_the_search_is_that_of_lasso_cv(cv: Any) -> None:
    ours = GLMRegressorCV(scales=12, cv=cv, **TIGHT).fit(A, Y, WEIGHTS)
    peer = linear_model.LassoCV(alphas=12, cv=cv, **TIGHT).fit(A, Y, WEIGHTS)
    assert_allclose(ours.scales_, peer.alphas_, rtol=1e-6)
    assert_allclose(2 * ours.losses_, peer.mse_path_, rtol=1e-4)
    assert (ours.l1_, ours.l2_) == pytest.approx((peer.alpha_, 0))
    assert_allclose(ours.coef_, peer.coef_, atol=2e-5)


def test_a_ridge_search_by_groups_is_a_grid_search() -> None:
    strengths, groups, cv = [10, 0.1, 0.01, 1e-4], np.arange(60) % 6, model_selection.GroupKFold(3)
    ours = GLMClassifierCV(l1=0, l2=1, scales=strengths, cv=cv, **TIGHT)
    peer = model_selection.GridSearchCV(
        GLMClassifier(**TIGHT), {"l2": strengths}, scoring="neg_log_loss", cv=cv
    )
    for search in ours, peer:
        search.fit(A, CLASSES, groups=groups)
    assert_allclose(ours.losses_.mean(axis=1), -peer.cv_results_["mean_test_score"], rtol=1e-4)
    assert ours.l2_ == peer.best_params_["l2"]


def test_standardize_makes_the_units_irrelevant() -> None:
    units = np.logspace(-2, 2, 5)
    plain, scaled = (
        GLMRegressor(l1=0.1, standardize=True, **TIGHT).fit(X, Y) for X in (A, A * units)
    )
    assert_allclose(scaled.coef_ * units, plain.coef_, atol=2e-5)


def test_an_underdetermined_fit_is_the_shortest() -> None:
    wide = (A[:4] - A[:4].mean(axis=0)) / A[:4].std(axis=0)
    peer = linear_model.LinearRegression().fit(wide, Y[:4])
    assert_allclose(GLMRegressor().fit(wide, Y[:4]).coef_, peer.coef_, atol=1e-6)


def test_proportions_of_one_trial_are_labels() -> None:
    chances = GLMRegressor("binomial", **TIGHT).fit(A, LABELS).predict(A)
    peer = linear_model.LogisticRegression(C=np.inf, **TIGHT).fit(A, LABELS)
    assert_allclose(chances, peer.predict_proba(A)[:, 1], atol=2e-5)


def test_feature_names_survive_pickling() -> None:
    table = pd.DataFrame(A, columns=list("abcde"))
    fitted = GLMClassifier(l1=0.01).fit(table, LABELS)
    restored = pickle.loads(pickle.dumps(fitted))
    assert list(restored.feature_names_in_) == list("abcde")
    assert np.array_equal(restored.predict_proba(table), fitted.predict_proba(table))


@pytest.mark.parametrize(
    ("estimator", "y", "message"),
    [
        (GLMClassifier(max_iter=1), LABELS, "iteration_limit"),
        (GLMClassifier(l2=0), A[:, 0] > 0, "unbounded"),
        (GLMRegressor("poisson", options={"max_seconds": 0}), COUNTS, "time_limit"),
        (GLMClassifierCV(scales=[1e-3], max_iter=1), LABELS, "5 of the 5 fits"),
    ],
)
def test_a_fit_that_does_not_converge_warns(estimator: Any, y: Any, message: str) -> None:
    with pytest.warns(ConvergenceWarning) as caught:
        estimator.fit(A, y)
    assert message in str(caught[0].message)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (GLMClassifier("poisson"), "loss is 'poisson'"),
        (GLMRegressor("logistic"), "loss is 'logistic'"),
        (GLMClassifier("squared_hinge"), "Only binary"),
        (GLMRegressor(l1=-1), "l1"),
        (GLMRegressor("gaussian"), 'did you mean "squared"'),
        (GLMRegressor(lower=[0, 0]), "X has 5 columns"),
        (GLMRegressorCV(cv_rule="2se"), "1se"),  # type: ignore[arg-type]
        (GLMRegressorCV(cv=[(np.arange(40), np.arange(20, 40))] * 2), "on which it trains"),
    ],
)
def test_bad_parameters_are_named(estimator: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        estimator.fit(A, CLASSES)
