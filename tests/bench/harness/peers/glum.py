"""glum: IRLS, with least squares for a ridge and coordinate descent otherwise."""

import glum
import numpy as np

from ..problem import Answer, Problem
from .peer import UNLIMITED, Fit, Peer, estimator_answer, is_single, strength_and_mix

VERSION = glum.__version__
FAMILIES = {"logistic": "binomial", "squared": "normal", "poisson": "poisson"}


def _setup(problem: Problem) -> Fit:
    data, case = problem.data, problem.case
    targets = np.maximum(data.targets, 0) if case.loss == "logistic" else data.targets
    strength, mix = strength_and_mix(problem)

    def fit(tolerance: float) -> Answer:
        model = glum.GeneralizedLinearRegressor(
            family=FAMILIES[case.loss],
            alpha=strength,
            l1_ratio=mix,
            fit_intercept=case.intercept,
            gradient_tol=tolerance,
            max_iter=UNLIMITED,
        )
        return estimator_answer(problem, model.fit(data.matrix, targets, offset=data.offsets))

    return fit


PEERS = [Peer("glum", lambda p: is_single(p, *FAMILIES), _setup, ("columns", "csc"))]
