"""celer: least squares with an L1 term, and L1 logistic regression without an intercept."""

from importlib.metadata import version

import celer

from ..problem import Answer, Problem
from .peer import Fit, Peer, estimator_answer, is_single, strength_and_mix

VERSION = version("celer")
OUTER_ITERATIONS = 1_000  # celer allocates by this limit


def _setup(problem: Problem) -> Fit:
    matrix, targets, case = problem.data.matrix, problem.data.targets, problem.case
    strength, mix = strength_and_mix(problem)

    def least_squares(tolerance: float) -> Answer:
        model = celer.ElasticNet(
            strength, mix, OUTER_ITERATIONS, tol=tolerance, fit_intercept=case.intercept
        )
        return estimator_answer(problem, model.fit(matrix, targets))

    def logistic(tolerance: float) -> Answer:
        path = celer.celer_path(
            matrix,
            targets,
            "logreg",
            alphas=[problem.rows * strength],
            max_iter=OUTER_ITERATIONS,
            tol=tolerance,
            use_PN=True,
        )
        return lambda: problem.pack(path[1], 0)

    return logistic if case.loss == "logistic" else least_squares


def _accepts(problem: Problem) -> bool:
    case = problem.case
    plain_logistic = is_single(problem, "logistic") and not case.l2 and not case.intercept
    return case.l1 > 0 and (plain_logistic or is_single(problem, "squared"))


PEERS = [Peer("celer", _accepts, _setup, ("columns", "csc"))]
