"""An f from a matrix, its paths, and how its arrays are lent."""

import gc
import pickle
import tracemalloc
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse, special
from sklearn.linear_model import Lasso, LogisticRegression, TweedieRegressor, lasso_path

import proxcubic as pxc

from .support import (
    CLASSES,
    COUNTS,
    DESIGN,
    WEIGHTS,
    A,
    Array,
    Y,
    assert_solves,
    least_squares,
)


def with_wide_indices(matrix: Array) -> Any:
    wide = sparse.csr_array(matrix)
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    return wide


def unsorted(matrix: Array) -> Any:
    flipped = sparse.csr_array(matrix[:, ::-1])
    return sparse.csr_array((flipped.data, matrix.shape[1] - 1 - flipped.indices, flipped.indptr))


def with_repeats(matrix: Array) -> Any:
    once = sparse.csr_array(matrix)
    return sparse.csr_array((once.data.repeat(2) / 2, once.indices.repeat(2), 2 * once.indptr))


def unaligned(matrix: Array) -> Any:
    records = np.zeros(matrix.shape, dtype="i1, f8")
    records["f1"] = matrix
    return records["f1"]


BORROWED = [
    np.ascontiguousarray,
    np.asfortranarray,
    lambda a: a.astype(np.float32),
    lambda a: a.astype(np.float32, order="F"),
    lambda a: a[::-1].repeat(2, axis=1)[::-1, ::2],
    sparse.csr_array,
    sparse.csc_array,
    sparse.csr_matrix,
    lambda a: sparse.csc_matrix(a, dtype=np.float32),
    with_wide_indices,
    unsorted,
]
CONVERTED = [
    np.ndarray.tolist,
    lambda a: a.astype(">f8"),
    unaligned,
    sparse.coo_array,
    sparse.lil_array,
    with_repeats,
]


@pytest.mark.parametrize("layout", BORROWED + CONVERTED)
def test_every_layout_gives_least_squares(layout: Callable[[Array], Any]) -> None:
    x = assert_solves(pxc.GLM(layout(A), Y, "squared"), None, least_squares(DESIGN, Y)).x
    assert_allclose(pxc.predict(layout(A), x), DESIGN @ x, atol=1e-6)


@pytest.mark.parametrize("layout", BORROWED)
def test_numpy_allocates_no_copy_of_a_borrowed_matrix(layout: Callable[[Array], Any]) -> None:
    dense = np.random.default_rng(0).normal(size=(2000, 100))
    model = pxc.GLM(layout(dense), dense[:, 0].copy(), "squared")
    tracemalloc.start()
    pxc.solve(model, max_iterations=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < dense.nbytes / 8


def test_the_matrix_is_let_go_without_a_garbage_collection() -> None:
    matrix = A.copy()
    watched = weakref.ref(matrix)
    gc.disable()
    pxc.solve(pxc.GLM(matrix, Y, "squared"))
    del matrix
    freed = watched() is None
    gc.enable()
    assert freed


def test_weights_and_offsets() -> None:
    model = pxc.GLM(A, Y, "squared", intercept=False, weights=WEIGHTS, offsets=COUNTS)
    expected = least_squares(A.repeat(WEIGHTS, axis=0), (Y - COUNTS).repeat(WEIGHTS))
    assert_solves(pickle.loads(pickle.dumps(model)), None, expected)
    predicted = pxc.predict(A, expected, "poisson", intercept=False, offsets=Y)
    assert_allclose(predicted, np.exp(A @ expected + Y))


def test_a_loss_parameter() -> None:
    peer = TweedieRegressor(power=1.2, alpha=0.1, tol=1e-10).fit(A, COUNTS)
    model = pxc.GLM(A, COUNTS, "tweedie", parameter=1.2)
    assert_solves(model, pxc.ElasticNet(l2=0.1), [*peer.coef_, peer.intercept_])


def test_a_custom_loss() -> None:
    model = pxc.GLM(A, Y, lambda z, y: ((z - y) ** 2 / 2, z - y, np.ones_like(z)))
    pxc.check_derivatives(model, np.ones(6))
    assert_solves(model, None, least_squares(DESIGN, Y))


def test_classes_have_a_block_of_x_and_a_column_of_offsets_each() -> None:
    peer = LogisticRegression(C=1 / (0.1 * len(A)), tol=1e-10).fit(A, CLASSES)
    shift = np.array([1.0, 0.0, -1.0])
    offsets = np.tile(shift, (len(A), 1))
    model = pxc.GLM(A, CLASSES, "multinomial", offsets=offsets)
    expected = np.column_stack([peer.coef_, peer.intercept_ - shift]).ravel()
    assert_solves(model, pxc.ElasticNet(l2=0.05, factors=2), expected)
    chances = pxc.predict(A, expected, "multinomial", offsets=offsets)
    assert_allclose(chances, special.softmax(peer.decision_function(A), axis=1))


def test_proportions_are_their_trials() -> None:
    successes = np.minimum(COUNTS, WEIGHTS)
    outcomes = np.concatenate([np.arange(n) < k for n, k in zip(WEIGHTS, successes, strict=True)])
    peer = LogisticRegression(C=np.inf, tol=1e-10).fit(A.repeat(WEIGHTS, axis=0), outcomes)
    model = pxc.GLM(A, successes / WEIGHTS, "binomial", weights=WEIGHTS)
    assert_solves(model, None, [*peer.coef_[0], *peer.intercept_])


def test_responses_have_a_block_of_x_each() -> None:
    responses = np.array([Y, COUNTS]).T
    blocks = least_squares(DESIGN, responses)
    x = assert_solves(
        pxc.GLM(A, responses, "squared"), pxc.ElasticNet(lower=-9), blocks.T.ravel()
    ).x
    assert_allclose(pxc.predict(A, x), DESIGN @ blocks, atol=1e-4)


def test_cox_maximises_the_partial_likelihood() -> None:
    times, died, strata = np.exp(-Y), COUNTS > 0, np.arange(len(A)) % 2
    at_risk = (times >= times[:, None]) & (strata == strata[:, None])

    def loss(w: Array) -> Any:
        return np.mean(died * (np.log(at_risk @ np.exp(A @ w)) - A @ w))

    expected = optimize.minimize(loss, np.zeros(5), jac="3-point", tol=1e-9).x
    assert_solves(pxc.GLM(A, times, "cox", events=died, strata=strata), None, expected)
    assert_allclose(pxc.predict(A, expected, "cox"), np.exp(A @ expected))


def test_covariances_are_the_textbooks() -> None:
    model, x = pxc.GLM(A, Y, "squared"), least_squares(DESIGN, Y)
    squares, bread = (DESIGN @ x - Y) ** 2, np.linalg.inv(DESIGN.T @ DESIGN)
    assert_allclose(pxc.covariance(model, x), squares.sum() / (60 - 6) * bread)
    sandwich = bread @ (DESIGN.T * squares @ DESIGN) @ bread
    assert_allclose(pxc.covariance(model, x, kind="robust"), sandwich)
    with pytest.raises(ValueError, match="penal"):
        pxc.covariance(model, x, pxc.ElasticNet(l1=1))


def test_a_path_is_the_lasso_path() -> None:
    model, lasso = pxc.GLM(A, Y, "squared", intercept=False), pxc.ElasticNet(l1=1)
    solver = pxc.Solver(tolerance=1e-11)
    path = solver.solve_path(model, lasso, solver.path_scales(model, lasso, count=8, ratio=0.01))
    scales, coefficients, _ = lasso_path(A, Y, alphas=8, eps=0.01, tol=1e-12)
    assert_allclose(path.scales, scales, rtol=1e-6)
    assert_allclose(path.x, coefficients.T, atol=1e-5)
    losses = np.mean((path.x @ A.T - Y) ** 2, axis=1) / 2
    assert_allclose(path.objectives, losses + path.scales * np.abs(path.x).sum(axis=1))
    assert list(path.outcomes) == ["converged"] * 8


def test_cross_validation_holds_out_each_fold() -> None:
    model, lasso, scales = pxc.GLM(A, Y, "squared"), pxc.ElasticNet(l1=1), [0.3, 0.03]
    folds = np.arange(len(A)) % 3
    solver = pxc.Solver(tolerance=1e-11)
    found = solver.cross_validate(model, lasso, scales, folds=folds)
    for (k, j), loss in np.ndenumerate(found.losses):
        peer = Lasso(scales[k], tol=1e-12).fit(A[folds != j], Y[folds != j])
        assert_allclose(loss, np.mean((peer.predict(A) - Y)[folds == j] ** 2) / 2, rtol=1e-4)
    assert found.outcomes.tolist() == [["converged"] * 3] * 2
    assert solver.cross_validate(model, lasso, scales, folds=4).losses.shape == (2, 4)
