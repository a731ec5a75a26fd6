"""cyanure: incremental methods, accelerated by quasi-Newton steps."""

from functools import partial
from importlib.metadata import version

import numpy as np
from cyanure.estimators import Classifier, Regression

from ..problem import Answer, Problem
from .peer import Fit, Peer, is_single

VERSION = version("cyanure")
EPOCHS = 10_000  # it allocates by this limit


def _setup(solver: str, problem: Problem) -> Fit:
    data, case = problem.data, problem.case
    make = Regression if case.loss == "squared" else partial(Classifier, loss="logistic")
    penalty = "l2" if not case.l1 else "elasticnet" if case.l2 else "l1"

    def fit(tolerance: float) -> Answer:
        model = make(
            penalty=penalty,
            lambda_1=case.l1 or case.l2,
            lambda_2=case.l2 if case.l1 else 0,
            fit_intercept=case.intercept,
            solver=solver,
            tol=tolerance,
            max_iter=EPOCHS,
            n_threads=problem.threads,
            verbose=False,
        ).fit(data.matrix, data.targets)
        intercepts = model.intercept_ if case.intercept else 0
        return lambda: problem.pack(np.transpose(model.coef_), intercepts)

    return fit


PEERS = [
    Peer(
        f"cyanure {solver}",
        lambda p: is_single(p, "logistic", "multinomial", "squared"),
        partial(_setup, solver),
        ("rows", "csr"),
    )
    for solver in ("auto", "qning-miso")
]
