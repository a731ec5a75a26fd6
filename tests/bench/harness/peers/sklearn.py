"""scikit-learn."""

from functools import partial

import numpy as np
import sklearn
from sklearn.linear_model import ElasticNet, LogisticRegression, PoissonRegressor, Ridge, enet_path

from ..problem import Answer, Problem
from .peer import UNLIMITED, Fit, Peer, estimator_answer, is_single, strength_and_mix

VERSION = sklearn.__version__
LARGEST_HESSIAN = 8_000


def _glm(solver: str, problem: Problem) -> Fit:
    data = problem.data
    strength, mix = strength_and_mix(problem)
    common = {"solver": solver, "fit_intercept": problem.case.intercept, "max_iter": UNLIMITED}
    targets, weights = data.targets, None
    if problem.case.loss == "poisson":
        # There are no offsets, but rates weighted by exposure give the same minimiser.
        weights = np.ones(problem.rows) if data.offsets is None else np.exp(data.offsets)
        targets = targets / weights
        make = partial(PoissonRegressor, alpha=strength / weights.mean())
    else:
        c = 1 / (problem.rows * strength)
        make = partial(LogisticRegression, C=c, l1_ratio=mix, random_state=0)

    def fit(tolerance: float) -> Answer:
        model = make(tol=tolerance, **common).fit(data.matrix, targets, sample_weight=weights)
        return estimator_answer(problem, model)

    return fit


def _coordinate_descent(problem: Problem, *, gram: bool) -> Fit:
    strength, mix = strength_and_mix(problem)
    common = {"l1_ratio": mix, "fit_intercept": problem.case.intercept, "max_iter": UNLIMITED}

    def fit(tolerance: float) -> Answer:
        model = ElasticNet(strength, tol=tolerance, precompute=gram, **common)
        return estimator_answer(problem, model.fit(problem.data.matrix, problem.data.targets))

    return fit


def _gram_path(problem: Problem) -> Fit:
    matrix, targets = problem.data.matrix, problem.data.targets
    strength, mix = strength_and_mix(problem)
    settings = {"l1_ratio": mix, "alphas": strength * problem.scales, "max_iter": UNLIMITED}

    def fit(tolerance: float) -> Answer:
        means, mean = (problem.case.intercept * table.mean(0) for table in (matrix, targets))
        w = enet_path(matrix - means, targets - mean, precompute=True, tol=tolerance, **settings)[1]
        return lambda: problem.pack(w.T, mean - means @ w)

    return fit


def _ridge(problem: Problem) -> Fit:
    data, case = problem.data, problem.case

    def fit(tolerance: float) -> Answer:
        model = Ridge(problem.rows * case.l2, fit_intercept=case.intercept, tol=tolerance)
        return estimator_answer(problem, model.fit(data.matrix, data.targets))

    return fit


def _is_tall_path(problem: Problem) -> bool:
    case = problem.case
    is_net = case.loss == "squared" and not case.group
    return is_net and case.path_ratio > 0 and problem.cols < problem.rows


def _is_smooth(problem: Problem) -> bool:
    return is_single(problem, "logistic", "multinomial", "poisson") and not problem.case.l1


PEERS = [
    Peer("sklearn lbfgs", _is_smooth, partial(_glm, "lbfgs"), ("rows", "csr"), 1e-3),
    Peer(
        "sklearn newton-cg",
        lambda p: _is_smooth(p) and p.case.loss != "poisson",
        partial(_glm, "newton-cg"),
        ("rows", "csr"),
        1e-3,
    ),
    Peer(
        "sklearn newton-cholesky",
        lambda p: _is_smooth(p) and p.cols <= LARGEST_HESSIAN,
        partial(_glm, "newton-cholesky"),
        ("rows", "csr"),
        1e-3,
    ),
    Peer(
        "sklearn saga",
        lambda p: is_single(p, "logistic", "multinomial"),
        partial(_glm, "saga"),
        ("rows", "csr"),
        1e-1,
        is_serial=True,
    ),
    Peer(
        "sklearn cd",
        lambda p: is_single(p, "squared"),
        partial(_coordinate_descent, gram=False),
        ("columns", "csc"),
    ),
    Peer(
        "sklearn cd-gram",
        lambda p: is_single(p, "squared") and p.cols < p.rows,
        partial(_coordinate_descent, gram=True),
        ("columns",),
    ),
    Peer("sklearn gram-path", _is_tall_path, _gram_path, ("columns",), 1e-3),
    Peer(
        "sklearn ridge",
        lambda p: is_single(p, "squared") and not p.case.l1,
        _ridge,
        ("rows", "csr"),
    ),
]
