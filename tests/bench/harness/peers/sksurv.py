"""scikit-survival's coordinate descent for Cox's model."""

import numpy as np
import sksurv
from sksurv.linear_model import CoxnetSurvivalAnalysis
from sksurv.util import Surv

from ..problem import Answer, Problem
from .peer import UNLIMITED, Fit, Peer, strength_and_mix

VERSION = sksurv.__version__


def _setup(problem: Problem) -> Fit:
    data = problem.data
    outcomes = Surv.from_arrays(data.events, data.targets)
    strength, mix = strength_and_mix(problem)
    alphas = strength * problem.scales

    def fit(tolerance: float) -> Answer:
        model = CoxnetSurvivalAnalysis(
            alphas=alphas, l1_ratio=mix, tol=tolerance, max_iter=100 * UNLIMITED
        ).fit(data.matrix, outcomes)
        # It ends a path once the deviance hardly changes, so its last point stands for the rest.
        points = np.arange(len(alphas)).clip(max=len(model.alphas_) - 1)
        return lambda: problem.pack(model.coef_.T[points], 0)

    return fit


PEERS = [
    Peer(
        "scikit-survival",
        lambda p: p.case.loss == "cox",
        _setup,
        ("columns",),
        1e-4,
        is_serial=True,
    )
]
