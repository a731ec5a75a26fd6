"""An f from Python functions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import spsolve

import proxcubic as pxc

from .support import A, Array, Y, assert_solves, distance_to, least_squares

D = 200
CHAIN = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(D, D)).tocsr()
LOAD = np.sin(np.arange(D) / 9) / D


def chain(**functions: Any) -> pxc.Problem:
    def both(x: Array) -> tuple[float, Array]:
        return x @ (CHAIN @ x) / 2 - LOAD @ x, CHAIN @ x - LOAD

    return pxc.Problem(D, value_and_gradient=both, **functions)


def finite_sum(**functions: Any) -> pxc.Problem:
    def errors(x: Array, batch: pxc.Batch) -> Any:
        return A[batch.rows] @ x - Y[batch.indices]

    return pxc.Problem(
        5,
        samples=len(A),
        value=lambda x, batch: np.mean(errors(x, batch) ** 2) / 2,
        gradient=lambda x, batch: errors(x, batch) @ A[batch.rows] / batch.size,
        hvp=lambda x, v, batch: A[batch.rows] @ v @ A[batch.rows] / batch.size,
        **functions,
    )


def test_a_gradient_is_enough() -> None:
    assert_solves(pxc.Problem(2, gradient=lambda x: np.exp(x) - [2, 3]), None, np.log([2, 3]))


def test_a_finite_sum_is_least_squares() -> None:
    pxc.check_derivatives(finite_sum(), np.ones(5))
    assert_solves(finite_sum(), None, least_squares(A, Y))


def test_svrg_asks_for_the_norms_of_single_samples() -> None:
    sizes = set()

    def norm(x: Array, batch: pxc.Batch) -> Any:
        sizes.add(batch.size)
        return np.sum(A[batch.rows] ** 2)

    assert_solves(finite_sum(hessian_norm=norm), None, least_squares(A, Y), subsolver="svrg")
    assert sizes == {1}


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("hvp", lambda x, v: CHAIN @ v, lambda x, v: v),
        ("hessian", lambda x: CHAIN.toarray(), lambda x: np.eye(D)),
        ("hessian_diagonal", lambda x: CHAIN.diagonal(), lambda x: np.ones(D)),
        ("preconditioner", lambda x, v: spsolve(CHAIN, v), lambda x, v: -v),
    ],
)
def test_each_optional_function_reaches_the_library(name: str, right: Any, wrong: Any) -> None:
    pxc.check_derivatives(chain(**{name: right}), LOAD)
    assert_solves(chain(**{name: right}), None, spsolve(CHAIN, LOAD))
    with pytest.raises(pxc.DerivativeError):
        pxc.check_derivatives(chain(**{name: wrong}), LOAD)


@pytest.mark.parametrize("hessian", [None, lambda x: CHAIN, lambda x: CHAIN.tocoo()])
@pytest.mark.parametrize("pattern", [CHAIN, sparse.triu(CHAIN), np.eye(D, k=-1, dtype=bool)])
def test_a_pattern_may_be_either_triangle_or_both(pattern: Any, hessian: Any) -> None:
    problem = chain(hessian_pattern=pattern, hessian=hessian)
    assert assert_solves(problem, None, spsolve(CHAIN, LOAD)).subsolver_used == "sparse"


@pytest.mark.parametrize(
    ("pattern", "hessian", "message"),
    [
        (sparse.eye_array(D), CHAIN, r"lacks the entry \(0, 1\)"),
        (CHAIN, sparse.tril(CHAIN), "both triangles"),
        (None, CHAIN, "needs a hessian_pattern"),
        (np.eye(3), CHAIN, r"hessian_pattern has the shape \(3, 3\)"),
    ],
)
def test_a_sparse_hessian_must_fit_its_pattern(pattern: Any, hessian: Any, message: str) -> None:
    with pytest.raises((ValueError, TypeError), match=message):
        pxc.solve(chain(hessian_pattern=pattern, hessian=lambda x: hessian))


def test_outside_the_domain_no_gradient_is_needed() -> None:
    outside = []

    def barrier(x: Array) -> tuple[float, Any]:
        if x[0] <= 0:
            outside.append(x)
            return np.inf, None
        return 50 * x[0] - np.log(x[0]), 50 - 1 / x

    assert_solves(pxc.Problem(1, value_and_gradient=barrier), None, [0.02], x0=[1.0])
    assert outside


def test_a_function_may_change_and_keep_its_argument() -> None:
    kept = []

    def gradient(x: Array) -> Array:
        kept.append(x)
        x -= [1, 2]
        return x

    start = np.array([5.0, 5.0])
    assert_solves(distance_to([1, 2], gradient=gradient), None, [1, 2], x0=start)
    assert list(kept[0]) == [4, 3]
    assert list(start) == [5, 5]


def stream(end: float, seen: Callable[[pxc.Batch], object] = id) -> pxc.Problem:
    def gradient(x: Array, batch: pxc.Batch) -> Any:
        if batch.indices.max() >= end:
            raise pxc.EndOfStream
        seen(batch)
        return x - 3 - np.sin(batch.indices).mean()

    return pxc.Problem(1, samples="online", gradient=gradient)


def test_a_stream_is_used_to_its_end() -> None:
    result = pxc.solve(stream(5000))
    assert (result.outcome, result.samples_drawn) == ("sample_limit", 5000)
    assert_allclose(result.x, 3, atol=0.01)


def test_a_solver_resumes_a_stream() -> None:
    batches: list[pxc.Batch] = []
    solver = pxc.Solver(max_samples=10_000)
    first = solver.solve(stream(np.inf))
    solver.set(resume=True).solve(stream(np.inf, batches.append), x0=first.x)
    assert max(batch.indices.max() for batch in batches) == 19_999
    assert all(0 < batch.oldest <= batch.indices.min() for batch in batches)
