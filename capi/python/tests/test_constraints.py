"""Linear constraints, sums and penalties on maps, against closed forms and plain penalties."""

import pickle
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import isotonic_regression

import proxcubic as pxc

from .support import CLASSES, COUNTS, DESIGN, LABELS, WEIGHTS, A, Y, assert_solves, distance_to

ROWS = np.array([[1.0, 1, 1], [1, -1, 0]])
STEPS = np.diff(np.eye(5), axis=0)


@pytest.mark.parametrize(
    "form", [np.asfortranarray, np.float32, sparse.csr_array, sparse.coo_array]
)
def test_multipliers_balance_the_gradient(form: Any) -> None:
    rows = pxc.LinearConstraints(form(ROWS), [3, -5], [3, 5])
    result = assert_solves(distance_to([1, 2, 3]), pickle.loads(pickle.dumps(rows)), [0, 1, 2])
    assert_allclose(result.multipliers, [1, 0], atol=1e-6)
    assert result.violation <= 1e-11


def test_an_infeasible_problem_names_its_row() -> None:
    h = pxc.ElasticNet(upper=0.9) + pxc.LinearConstraints(ROWS[::-1], [-5, 3], [5, 3])
    result = pxc.solve(distance_to([1, 2, 3]), h)
    assert result.outcome == "infeasible"
    assert "row 1 " in result.message


@pytest.mark.parametrize("coupled", [False, True])
def test_a_long_monotone_fit_from_gradients_alone(coupled: bool) -> None:
    """A multiple of the squared sum of the residuals does not move an isotonic fit."""
    y = np.linspace(0, 3, 600) + np.random.default_rng(1).normal(size=600)

    def both(x: Any) -> Any:
        total = coupled * np.mean(x - y)
        return (x - y) @ (x - y) / 2 + 300 * total**2, x - y + total

    rises = pxc.LinearConstraints(sparse.eye(599, 600, 1) - sparse.eye(599, 600), lower=0)
    assert_solves(pxc.Problem(600, value_and_gradient=both), rises, isotonic_regression(y).x)


def test_a_ridge_on_differences_has_its_closed_form() -> None:
    smooth = np.zeros((6, 6))
    smooth[:5, :5] = 3 * STEPS.T @ STEPS
    expected = np.linalg.solve(DESIGN.T @ DESIGN / 60 + smooth, DESIGN.T @ Y / 60)
    assert_solves(pxc.GLM(A, Y, "squared"), pxc.Composed(pxc.ElasticNet(l2=3), STEPS), expected)


@pytest.mark.parametrize("standardize", [0, 1])
@pytest.mark.parametrize("options", [{}, {"subsolver": "gradient"}, {"method": "aipcnm"}])
@pytest.mark.parametrize(("loss", "targets"), [("logistic", LABELS), ("poisson", COUNTS)])
def test_a_lasso_on_differences_is_total_variation(
    loss: str, targets: Any, options: Any, standardize: int
) -> None:
    glm = pxc.GLM(A * [1, 2, 3, 4, 5], targets, loss, weights=WEIGHTS)
    best = pxc.solve(glm, pxc.TotalVariation(0.05), standardize=standardize, tolerance=1e-12)
    h = pxc.Composed(pxc.ElasticNet(l1=0.05), STEPS)
    result = pxc.solve(glm, h, standardize=standardize, **options)
    assert (result.outcome, result.certified) == ("converged", 1)
    assert -1e-11 <= result.objective - best.objective <= result.duality_gap <= 1e-7


@pytest.mark.parametrize(
    ("glm", "size"),
    [
        (pxc.GLM(A, CLASSES, "multinomial"), 15),
        (pxc.GLM(A, np.exp(-Y), "cox", intercept=False), 5),
        (pxc.GLM(A, Y, "huber"), 5),
        (pxc.GLM(A, LABELS, "squared_hinge"), 5),
    ],
)
def test_constraints_on_single_coordinates_are_bounds(glm: pxc.GLM, size: int) -> None:
    best = pxc.solve(glm, pxc.ElasticNet(l1=0.02, lower=-0.2, upper=0.3), standardize=1)
    h = pxc.ElasticNet(l1=0.02) + pxc.LinearConstraints(np.eye(size), -0.2, 0.3)
    result = pxc.solve(glm, h, standardize=1)
    assert (result.outcome, result.certified, result.nonzeros) == ("converged", 1, best.nonzeros)
    assert_allclose(result.objective, best.objective, rtol=2e-7)


def test_paths_and_cross_validation_scale_the_penalties_but_not_the_limits() -> None:
    glm, solver = pxc.GLM(A, LABELS, "logistic"), pxc.Solver(tolerance=1e-10)
    plain = pxc.ElasticNet(l1=1, l2=0.5, upper=0.5)
    h = pxc.ElasticNet(l1=1) + pxc.Composed(pxc.ElasticNet(l2=0.5, upper=0.5), np.eye(5))
    scales = solver.path_scales(glm, h, count=6)
    assert_allclose(scales, solver.path_scales(glm, plain, count=6))
    ours, theirs = (solver.solve_path(glm, each, scales) for each in (h, plain))
    assert set(ours.outcomes) == {"converged"}
    assert_allclose(ours.x, theirs.x, atol=1e-4)
    losses = [solver.cross_validate(glm, each, scales).losses for each in (h, plain)]
    assert_allclose(losses[0], losses[1], atol=1e-4)


def test_sums_of_plain_penalties() -> None:
    """The prox of the fused lasso is that of total variation, and then the lasso's."""
    fused = pxc.TotalVariation(1) + pxc.ElasticNet(l1=2)
    assert_solves(distance_to([0, 5]), fused, [0, 2])
    capped = pxc.Simplex(2) + pxc.ElasticNet(upper=1.2)
    assert_solves(distance_to([3, 2, -1]), capped, [1.2, 0.8, 0])


def test_mistakes_are_named() -> None:
    f = distance_to([1, 2, 3])
    for h, cause in [
        (pxc.LinearConstraints(ROWS, [0, 2], [1, 1]), r"lower\[1\] = 2 is above upper\[1\]"),
        (pxc.LinearConstraints(ROWS, [0, 2, 3]), "lower has the shape"),
        (pxc.LinearConstraints(STEPS, 0), "5 columns"),
        (pxc.Composed(pxc.L2Ball(1), ROWS, [0, np.nan]), r"shift\[1\]"),
    ]:
        with pytest.raises(ValueError, match=cause):
            pxc.solve(f, h)
    with pytest.raises(TypeError):
        pxc.L2Ball(1) + 1  # type: ignore[operator]
