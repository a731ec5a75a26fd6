"""skglm's solvers, called directly."""

from functools import partial
from typing import Any

import numpy as np
import skglm
from skglm import datafits, penalties, solvers

from ..problem import Answer, Problem
from .peer import UNLIMITED, Fit, Peer, is_single, strength_and_mix

VERSION = skglm.__version__
DATAFITS = {"logistic": datafits.Logistic, "squared": datafits.Quadratic}
GROUP_DATAFITS = {"logistic": datafits.LogisticGroup, "squared": datafits.QuadraticGroup}


def _setup(solver: Any, problem: Problem) -> Fit:
    case = problem.case
    if case.group:
        starts = np.append(problem.group_starts, problem.cols).astype(np.int32)
        groups = (starts, np.arange(problem.cols, dtype=np.int32))
        datafit = GROUP_DATAFITS[case.loss](*groups)
        penalty = penalties.WeightedGroupL2(case.group, np.sqrt(problem.group_sizes), *groups)
    else:
        datafit = DATAFITS[case.loss]()
        penalty = penalties.L1_plus_L2(*strength_and_mix(problem))

    def fit(tolerance: float) -> Answer:
        method = solver(tol=tolerance, max_iter=UNLIMITED, fit_intercept=case.intercept)
        x = method.solve(problem.data.matrix, problem.data.targets, datafit, penalty)[0]
        return lambda: np.asarray(x)

    return fit


# No Poisson: skglm has neither offsets nor weights for it.
PEERS = [
    Peer(name, accepts, partial(_setup, solver), ("columns", "csc"), has_jit=True)
    for name, solver, accepts in (
        ("skglm prox-newton", solvers.ProxNewton, lambda p: is_single(p, "logistic")),
        ("skglm anderson-cd", solvers.AndersonCD, lambda p: is_single(p, *DATAFITS)),
        ("skglm group-bcd", solvers.GroupBCD, lambda p: p.case.group > 0),
        (
            "skglm group-prox-newton",
            solvers.GroupProxNewton,
            lambda p: p.case.group > 0 and p.case.loss == "logistic",
        ),
    )
]
