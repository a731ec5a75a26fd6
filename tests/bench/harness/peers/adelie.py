"""adelie."""

import logging
from functools import partial
from typing import Any

import adelie
import numpy as np

from ..data import Array
from ..problem import Answer, Problem
from .peer import UNLIMITED, Fit, Peer, approach, strength_and_mix

VERSION = adelie.__version__
FAMILIES = {
    "logistic": adelie.glm.binomial,
    "squared": adelie.glm.gaussian,
    "poisson": adelie.glm.poisson,
    "multiresponse": adelie.glm.multigaussian,
    "cox": adelie.glm.cox,
    "multinomial": adelie.glm.multinomial,
}
# Importing adelie sends every package's log to the terminal.
logging.disable(logging.CRITICAL)


def _family_arguments(problem: Problem) -> tuple[Any, ...]:
    data = problem.data
    if problem.case.loss == "cox":
        return np.zeros(problem.rows), data.targets, data.events
    if problem.case.loss == "multinomial":
        return (np.eye(problem.outputs)[data.targets.astype(int)],)
    return (np.maximum(data.targets, 0) if problem.case.loss == "logistic" else data.targets,)


def _setup(steps: int, problem: Problem) -> Fit:
    data, case = problem.data, problem.case
    targets = _family_arguments(problem)
    wrap = adelie.matrix.sparse if data.is_sparse else adelie.matrix.dense
    strength, mix = strength_and_mix(problem)
    strength /= problem.outputs  # its loss is their mean
    scales, points = approach(problem, steps), len(problem.scales)

    def unpack(state: Any) -> Array:
        if len(state.lmdas) < len(scales) or not np.isclose(state.lmdas[-1], strength * scales[-1]):
            raise RuntimeError("adelie cut its path short")
        w = state.betas[-points:].toarray().reshape(points, problem.cols, -1).transpose(0, 2, 1)
        return problem.pack(w, state.intercepts[-points:])

    def fit(tolerance: float) -> Answer:
        state = adelie.grpnet(
            wrap(data.matrix, n_threads=problem.threads),
            FAMILIES[case.loss](*targets),
            groups=problem.group_starts,
            penalty=problem.group_weights.ravel(),
            alpha=mix,
            offsets=data.offsets,
            lmda_path=strength * scales,
            intercept=case.intercept,
            tol=tolerance,
            irls_tol=tolerance,
            max_iters=100 * UNLIMITED,
            early_exit=False,
            n_threads=problem.threads,
            progress_bar=False,
        )
        return partial(unpack, state)

    return fit


def _accepts(problem: Problem) -> bool:
    # A feature's coefficients in all classes are one group, so it has no plain L1 term for them.
    case = problem.case
    return case.loss in FAMILIES and not (case.loss == "multinomial" and case.l1)


PEERS = [
    Peer("adelie", _accepts, partial(_setup, 1), ("columns", "csc"), 1e-4),
    Peer(
        "adelie by path",
        lambda p: _accepts(p) and not p.case.path_ratio,
        partial(_setup, 8),
        ("columns", "csc"),
        1e-4,
    ),
]
