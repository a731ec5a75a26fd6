"""Streams of rows, and partial_fit."""

import pickle
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

import proxcubic as pxc
from proxcubic.sklearn import GLMClassifier, GLMRegressor

from .support import CLASSES, WEIGHTS, A, Y

_random = np.random.default_rng(1)
TALL = _random.normal(size=(150_000, 3))
NOISY = TALL @ [1.0, -0.5, 0.0] + _random.normal(size=len(TALL))
CHUNKS = np.split(np.arange(len(TALL)), 3)


def test_least_squares_in_chunks_is_exact_and_survives_a_pickle() -> None:
    stream = pxc.Stream()
    for rows in CHUNKS:
        assert pxc.Solver().add_rows(stream, pxc.GLM(TALL[rows], NOISY[rows], "squared")) == 50_000
        stream = pickle.loads(pickle.dumps(stream))
    result = pxc.solve(stream)
    assert (result.outcome, result.samples_drawn, result.drift) == ("sample_limit", 150_000, 0)
    exact = np.linalg.lstsq(np.column_stack([TALL, np.ones(len(TALL))]), NOISY, rcond=None)[0]
    assert_allclose(result.x, exact, atol=2e-4)


def test_a_penalty_follows_the_columns_as_they_grow() -> None:
    stream, solver, positive = pxc.Stream(), pxc.Solver(), pxc.ElasticNet(lower=0)
    solver.add_rows(stream, pxc.GLM([[1.0]], [2.0], "squared", intercept=False), positive)
    solver.add_rows(stream, pxc.GLM([[0, 1.0]], [-2.0], "squared", intercept=False), positive)
    assert_allclose(solver.solve(stream, positive).x, [2, 0], atol=1e-6)
    with pytest.raises(ValueError, match="its loss"):
        solver.add_rows(stream, pxc.GLM([[1.0]], [2.0], "poisson", intercept=False))
    with pytest.raises(RuntimeError, match="busy"):
        pxc.solve(stream, progress=lambda _: pxc.solve(stream))


@pytest.mark.parametrize(("kind", "y"), [(GLMRegressor, Y), (GLMClassifier, CLASSES)])
def test_a_few_rows_give_the_fit_even_in_sorted_order(kind: Any, y: Any) -> None:
    model, extra = kind(l2=0.1, tol=1e-12), {"classes": y} if kind is GLMClassifier else {}
    for rows in np.split(np.argsort(y), 6):
        model.partial_fit(A[rows], y[rows], sample_weight=WEIGHTS[rows], **extra)
        assert len(model.predict(A)) == len(A)
    assert_allclose(model.coef_, kind(l2=0.1, tol=1e-12).fit(A, y, WEIGHTS).coef_, atol=1e-5)


def test_many_rows_come_near_the_fit_and_sorted_ones_warn() -> None:
    labels, model = np.where(NOISY > 0, "yes", "no"), GLMClassifier()
    for rows in CHUNKS:
        model = pickle.loads(
            pickle.dumps(model.partial_fit(TALL[rows], labels[rows], ["no", "yes"]))
        )
    peer = LogisticRegression(C=1e9, tol=1e-10).fit(TALL, labels)
    assert_allclose(model.coef_, peer.coef_, atol=2e-3)
    assert_array_equal(model.classes_, peer.classes_)
    order = np.argsort(NOISY)
    with pytest.warns(ConvergenceWarning, match="drift"):
        GLMRegressor().partial_fit(TALL[order], NOISY[order])


@pytest.mark.parametrize("standardize", [False, True])
def test_very_wide_rows_are_solved_only_when_the_model_is_read(standardize: bool) -> None:
    places = np.arange(A.shape[1]) * 10_007
    wide = sparse.csr_array(A)
    wide = sparse.csr_array((wide.data, places[wide.indices], wide.indptr), (len(A), 2**20))
    model = GLMRegressor(l2=0.1, standardize=standardize)
    for rows in np.split(np.arange(len(A)), 6):
        assert "coef_" not in vars(model.partial_fit(wide[rows], Y[rows]))
    exact = GLMRegressor(l2=0.1, standardize=standardize).fit(A, Y)
    model.set_params(l2=100)  # which the rows so far must not see
    assert_allclose(model.predict(wide), exact.predict(A), atol=0.05)
    assert np.count_nonzero(model.coef_) == A.shape[1]
    assert model.partial_fit(wide, Y).fit(A, Y).coef_.shape == exact.coef_.shape


def test_partial_fit_names_what_it_cannot_do() -> None:
    with pytest.raises(ValueError, match="classes must be passed"):
        GLMClassifier().partial_fit(A, CLASSES)
    with pytest.raises(ValueError, match=r"labels \[2\]"):
        GLMClassifier().partial_fit(A, CLASSES, [0, 1])
    with pytest.warns(UserWarning, match="starts afresh"):
        GLMRegressor().fit(A, Y).partial_fit(A, Y)
