"""`scipy_method` against closed forms and SciPy's own methods."""

from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, minimize
from scipy.sparse.linalg import aslinearoperator

import proxcubic as pxc

from .support import Array

D = 30
STRETCH = np.diff(np.eye(D), axis=0)
CENTRE = np.sin(np.arange(D))


def fun(x: Array, centre: Array) -> Any:
    return np.sum((STRETCH @ x) ** 4) / 4 + np.sum(np.cosh(x - centre))


def jac(x: Array, centre: Array) -> Any:
    return (STRETCH @ x) ** 3 @ STRETCH + np.sinh(x - centre)


def hess(x: Array, centre: Array) -> Any:
    """Diagonal at zero, and tridiagonal elsewhere."""
    return STRETCH.T * 3 * (STRETCH @ x) ** 2 @ STRETCH + np.diag(np.cosh(x - centre))


def run(**changes: Any) -> Any:
    given = {"fun": fun, "jac": jac, "method": pxc.scipy_method, "tol": 1e-12}
    return minimize(x0=np.zeros(D), args=(CENTRE,), **given | changes)


@pytest.mark.parametrize(
    "bounds", [None, Bounds(-0.2, 0.5), [(None, 0.1), (0.2, None), (0.3, 0.3)] * 10]
)
@pytest.mark.parametrize(
    "derivatives",
    [
        {},
        {"fun": lambda x, centre: (fun(x, centre), jac(x, centre)), "jac": True},
        {"hessp": lambda x, v, centre: hess(x, centre) @ v},
        {"hess": hess},
        {"hess": lambda x, centre: sparse.csr_array(hess(x, centre))},
        {"hess": lambda x, centre: aslinearoperator(hess(x, centre))},
    ],
)
def test_it_agrees_with_lbfgsb(derivatives: dict[str, Any], bounds: Any) -> None:
    found, peer = run(bounds=bounds, **derivatives), run(bounds=bounds, method="L-BFGS-B")
    assert isinstance(found, OptimizeResult)
    assert (found.success, found.status) == (True, 0)
    assert_allclose(found.x, peer.x, atol=1e-4)
    assert found.fun == pytest.approx(fun(found.x, CENTRE))
    assert_allclose(found.jac, jac(found.x, CENTRE))
    assert found.nhev > 0 or "hess" not in derivatives


def test_calls_are_counted() -> None:
    points: list[Array] = []

    def watched(x: Array, centre: Array) -> Any:
        points.append(x)
        return fun(x, centre)

    assert run(fun=watched).nfev == len(points)


def test_a_callback_takes_either_form_and_may_stop() -> None:
    points: list[Array] = []
    assert run(callback=points.append).nit == len(points)

    def stop(intermediate_result: Any) -> None:
        assert intermediate_result.fun == pytest.approx(fun(intermediate_result.x, CENTRE))
        raise StopIteration

    found = run(callback=stop)
    assert (found.success, found.status, found.nit) == (False, 99, 1)
    assert np.array_equal(found.x, points[0])


def test_options(capsys: pytest.CaptureFixture[str]) -> None:
    found = run(options={"maxiter": 2, "disp": True, "method": "aipcnm"})
    assert (found.success, found.status, found.nit) == (False, 1, 2)
    assert "iteration_limit" in capsys.readouterr().out


def test_one_variable_may_be_written_with_scalars() -> None:
    found = minimize(
        lambda x: np.exp(x) - 2 * x,
        0.0,
        jac=lambda x: np.exp(x[0]) - 2,
        hess=lambda x: np.exp(x[0]),
        method=pxc.scipy_method,
    )
    assert_allclose(found.x, [np.log(2)], atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hess": "2-point"}, "hess is '2-point'"),
        ({"constraints": {"type": "eq", "fun": sum}}, "no other constraints"),
        ({"bounds": [(0, 1)] * 2}, "bounds has the shape"),
        ({"options": {"xtol": 1}}, "xtol"),
    ],
)
def test_what_it_cannot_do_is_refused(changes: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        run(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"jac": None},
        {"jac": None, "bounds": [(None, 0.1), (0.2, None), (0.3, 0.3)] * 10},
        {"jac": None, "options": {"eps": 1e-6}},
        {"jac": lambda x, centre: jac(x, centre)[:, None]},
        {"bounds": [(0, None)]},
        {"bounds": [(np.zeros(1), 0.5)] * D},
        {"options": {"maxiter": 1e4, "maxfun": 1e5, "maxcor": 20, "maxls": 30}},
        {"options": {"gtol": 1e-9, "ftol": 0}},
    ],
)
def test_it_takes_what_lbfgsb_takes(changes: dict[str, Any]) -> None:
    found = run(**changes)
    assert found.success
    assert_allclose(found.x, run(bounds=changes.get("bounds"), method="L-BFGS-B").x, atol=1e-4)


def test_gtol_bounds_the_gradient() -> None:
    assert abs(run(tol=1e-3, options={"gtol": 1e-11}).jac).max() <= 1e-11


def test_linear_constraints_agree_with_slsqp() -> None:
    rows = [LinearConstraint(np.ones(D), 3, 3), LinearConstraint(STRETCH[:5], lb=0)]
    given: dict[str, Any] = {"args": (CENTRE,), "jac": jac, "bounds": Bounds(-0.3, 2)}
    ours = minimize(fun, np.zeros(D), method=pxc.scipy_method, constraints=rows, **given)
    theirs = minimize(fun, np.zeros(D), method="SLSQP", constraints=rows, tol=1e-13, **given)
    assert ours.success
    assert ours.multipliers.shape == (6,)
    assert_allclose(ours.x, theirs.x, atol=1e-4)
    too_much = LinearConstraint(sparse.csr_array(np.ones((1, D))), lb=100)
    ours = minimize(fun, np.zeros(D), method=pxc.scipy_method, constraints=too_much, **given)
    assert (ours.success, ours.status) == (False, 4)
