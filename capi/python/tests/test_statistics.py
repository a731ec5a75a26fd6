"""The statistics of a GLM, and the estimators' use of them."""

from typing import Any

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn import linear_model, model_selection
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectFromModel

import proxcubic as pxc
from proxcubic.sklearn import (
    CoxRegressor,
    GLMClassifier,
    GLMClassifierCV,
    GLMRegressor,
    GLMRegressorCV,
)

from .support import CLASSES, COUNTS, LABELS, WEIGHTS, A, Y, real_table

TIGHT: dict[str, Any] = {"tol": 1e-13}


def test_errors_and_tests_are_those_of_r() -> None:
    cars = real_table("mtcars")
    model = pxc.GLM(cars[["wt", "hp"]], cars.mpg, "squared", weights=cars.disp)
    x = pxc.solve(model, tolerance=1e-14).x
    errors = np.sqrt(np.diag(pxc.covariance(model, x, weighting="precision")))
    tests = pxc.wald_tests(model, x, errors, weighting="precision")
    assert_allclose(
        [errors[1], tests[0][1], tests[1][1]], [7.52223e-3, 5.0373987e-4, 0.015384688], 1e-6
    )
    clustered = pxc.covariance(model, x, kind="robust", clusters=cars.carb.astype(str))
    assert clustered[0, 0] == pytest.approx(0.5607656747**2)
    assert pxc.deviance(model, x) == pytest.approx(36216.71541)
    with pytest.raises(ValueError, match="does not minimise"):
        pxc.covariance(model, pxc.solve(model, pxc.ElasticNet(l1=1)).x)


def test_the_dispersion_is_that_of_r() -> None:
    school = real_table("quine")
    fitted = GLMRegressor("negative_binomial", loss_parameter="estimate", **TIGHT)
    assert fitted.fit(school.iloc[:, :4], school.days).dispersion_ == pytest.approx(0.8255113)
    search = GLMRegressorCV("negative_binomial", loss_parameter="estimate", scales=8)
    assert 0.8255 < search.fit(school.iloc[:, :4], school.days).dispersion_ < 1


def test_survival_curves_are_those_of_r_wherever_the_origin_is() -> None:
    heart, times = real_table("heart"), [0.5, 16, 100, 1000]
    X = heart[["age", "transplant", "surgery"]].to_numpy()
    model = pxc.GLM(X, heart.stop, "cox", events=heart.event, entries=heart.start)
    x = pxc.solve(model, tolerance=1e-14).x
    wanted = [1, 0.8936187269, 0.6381060451, 0.3382707573]
    assert_allclose(pxc.survival_curves(model, x, times, x @ [5, 1, 1]), wanted, 1e-6)

    y = heart[["start", "stop", "event"]]
    cox = CoxRegressor(**TIGHT).fit(X + 5000, y)
    assert_allclose(cox.predict_survival([[5005, 5001, 5001]], times)[0], wanted, 1e-6)
    assert cox.score(X, y) > CoxRegressor(l2=1).fit(X, y).score(X, y)
    cox.fit(X[:, :2], y, weights=heart.weight, strata=np.where(heart.surgery, "yes", "no"))
    curve = cox.predict_survival([[5, 1]], times, stratum="yes")[0]
    assert_allclose(curve, [1, 0.8820613214, 0.7756358799, 0.3127685954], 1e-6)


def test_cox_takes_a_structured_y() -> None:
    y = np.rec.fromarrays([LABELS == 1, COUNTS])
    plain = CoxRegressor().fit(A, np.column_stack([COUNTS, LABELS]))
    assert_allclose(CoxRegressor().fit(A, y).coef_, plain.coef_)


def test_separation_is_found() -> None:
    found = pxc.Solver().find_separation(pxc.GLM(A, A[:, 1] < 0, "logistic"))
    assert list(found.directions) == [0, -1, 0, 0, 0]


def test_the_estimator_chooses_as_the_solver_does_on_its_folds() -> None:
    choice = pxc.Solver().choose_scale(pxc.GLM(A, Y, "squared"), pxc.ElasticNet(l2=1), rule="1se")
    folds = model_selection.PredefinedSplit(choice.fold_of_row)
    search = GLMRegressorCV(l1=0, l2=1, cv=folds, cv_rule="1se").fit(A, Y)
    means, errors = choice.losses.mean(axis=1), choice.losses.std(axis=1, ddof=1) / 5**0.5
    assert search.l2_ == choice.scales[means <= means.min() + errors[means.argmin()]].max()


def test_a_scorer_chooses_as_in_a_grid_search() -> None:
    strengths = [0.2, 0.05, 0.01]
    ours = GLMClassifierCV(scales=strengths, scoring="roc_auc").fit(A, LABELS)
    peer = model_selection.GridSearchCV(GLMClassifier(), {"l1": strengths}, scoring="roc_auc")
    assert_allclose(-ours.losses_.mean(axis=1), peer.fit(A, LABELS).cv_results_["mean_test_score"])


def test_the_loss_breaks_a_scorers_ties() -> None:
    X, scales = A[:, :1], np.geomspace(0.1, 1e-3, 9)  # one column ranks alike at every scale
    by_rank, by_loss = (
        GLMClassifierCV(scales=scales, scoring=scoring).fit(X, LABELS)
        for scoring in ("roc_auc", None)
    )
    assert np.ptp(by_rank.losses_, axis=0).max() == 0
    assert by_rank.l1_ == by_loss.l1_ < scales[0]


def test_offsets_reach_the_fit_the_predictions_and_the_scorer() -> None:
    offset = 3 * A[:, 2]
    shifted = GLMRegressorCV(scales=8, **TIGHT).fit(A, Y)
    ours = GLMRegressorCV(scales=8, scoring="neg_mean_squared_error", **TIGHT)
    ours.fit(A, Y + offset, offset=offset)
    assert_allclose(ours.losses_, 2 * shifted.losses_, rtol=1e-5)
    assert_allclose(ours.predict(A, offset), shifted.predict(A) + offset, atol=1e-5)


def test_a_search_out_of_time_is_no_null_model() -> None:
    with pytest.raises(TimeoutError):
        GLMClassifierCV(options={"max_seconds": 0}).fit(A, LABELS)


def test_a_search_goes_on_for_columns_in_small_units_or_warns() -> None:
    X = A * [1, 1, 1e5, 1, 1]
    assert GLMRegressorCV(scales=20).fit(X, Y).score(X, Y) > 0.9 * GLMRegressor().fit(A, Y).score(
        A, Y
    )
    with pytest.warns(ConvergenceWarning, match="smallest scale"):
        GLMRegressorCV(scales=3, ratio=0.5).fit(A, Y)


@pytest.mark.filterwarnings("ignore:The least populated class")
@pytest.mark.parametrize("scoring", [None, "neg_log_loss"])
def test_a_class_of_one_row_does_not_decide_the_search(scoring: str | None) -> None:
    lone = np.where(np.arange(60) == 7, 3, CLASSES)
    clean, spoilt = (GLMClassifierCV(scales=12, scoring=scoring).fit(A, y) for y in (CLASSES, lone))
    assert spoilt.score(A, CLASSES) > clean.score(A, CLASSES) - 0.05


def test_a_constant_target_is_predicted() -> None:
    assert_allclose(GLMRegressorCV(scales=5).fit(A, np.full(60, 5.0)).predict(A), 5)


def test_groups_are_routed_to_the_splitter() -> None:
    search = GLMRegressorCV(scales=5, cv=model_selection.GroupKFold(2))
    with sklearn.config_context(enable_metadata_routing=True):
        groups = {"groups": np.arange(60) % 6}
        assert len(model_selection.cross_val_score(search, A, Y, cv=2, params=groups)) == 2


def test_bounds_and_factors_act_on_their_columns() -> None:
    peer = linear_model.LinearRegression(positive=True).fit(A, Y, WEIGHTS)
    assert_allclose(GLMRegressor(lower=0, **TIGHT).fit(A, Y, WEIGHTS).coef_, peer.coef_, atol=1e-6)
    only_first = GLMClassifier(l1=9, penalty_factors=[0, 1, 1, 1, 1], **TIGHT).fit(A, CLASSES)
    alone = GLMClassifier(**TIGHT).fit(A[:, :1], CLASSES)
    assert_allclose(only_first.predict_proba(A), alone.predict_proba(A[:, :1]), atol=1e-5)


def test_groups_are_kept_or_dropped_whole_and_selected() -> None:
    grouped = GLMRegressor(group_lasso=0.35, feature_groups=[7, 7, 2, 2, -1])
    assert list(SelectFromModel(grouped).fit(A, Y).get_support()) == [
        True,
        True,
        False,
        False,
        True,
    ]


def test_categories_are_one_hot_and_an_unseen_level_is_average() -> None:
    levels = pd.Categorical.from_codes(CLASSES, ["p", "q", "r", "unused"])
    table = pd.DataFrame({"k": levels, "a": A[:, 0]})
    ours = GLMRegressor(**TIGHT).fit(table, Y)
    dummies = pd.get_dummies(table)
    assert_allclose(
        ours.predict(table),
        linear_model.LinearRegression().fit(dummies, Y).predict(dummies),
        atol=1e-6,
    )
    new = ours.predict(pd.DataFrame({"k": ["r", "new", "p", "q"], "a": 0.0}))
    assert new[1] == pytest.approx(new[[0, 2, 3]].mean())
    with pytest.raises(ValueError, match="missing value in the categorical column 'k'"):
        ours.predict(pd.DataFrame({"k": [None], "a": 0.0}))
