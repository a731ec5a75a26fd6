"""R's glmnet, called in this process so that one clock times every solver."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rpy2 import rinterface as r

from ..data import Array
from ..problem import Answer, Problem
from .peer import Fit, Peer, approach, is_single, strength_and_mix

r.initr()
r.baseenv["source"](str(Path(__file__).with_suffix(".R")))
VERSION = r.evalr('as.character(packageVersion("glmnet"))')[0]
FAMILIES = {
    "logistic": "binomial",
    "squared": "gaussian",
    "poisson": "poisson",
    "cox": "cox",
    "multiresponse": "mgaussian",
    "multinomial": "multinomial",
}


def _reals(values: Array) -> Any:
    return r.FloatSexpVector.from_memoryview(np.ascontiguousarray(values, dtype=float).data)


def _integers(values: Any) -> Any:
    return r.IntSexpVector.from_memoryview(np.ascontiguousarray(values, dtype=np.int32).data)


def _dense(table: Array) -> Any:
    return r.globalenv["dense_matrix"](_reals(table.ravel(order="F")), len(table))


def _setup(steps: int, problem: Problem) -> Fit:
    data, a = problem.data, problem.data.matrix
    if data.is_sparse:
        structure = map(_integers, (a.indices, a.indptr, a.shape))
        matrix = r.globalenv["sparse_matrix"](_reals(a.data), *structure)
    else:
        matrix = _dense(a)
    strength, mix = strength_and_mix(problem)
    strength *= np.sqrt(problem.responses)  # its groups have the weight one
    targets = data.targets if data.events is None else np.column_stack([data.targets, data.events])
    scales, points = approach(problem, steps), len(problem.scales)
    fit_in_r = r.globalenv["make_fit"](
        matrix,
        _reals(targets) if targets.ndim == 1 else _dense(targets),
        r.NULL if data.offsets is None else _reals(data.offsets),
        FAMILIES[problem.case.loss],
        float(mix),
        _reals(strength * scales),
        problem.case.intercept,
    )

    def unpack(model: Any) -> Array:
        w = np.array(r.globalenv["coefficients_of"](model).memoryview())
        b = np.array(r.globalenv["intercepts_of"](model).memoryview())
        if len(b) != len(scales) * problem.outputs:
            raise RuntimeError("glmnet cut its path short")
        blocks = points * problem.outputs
        return problem.pack(w.reshape(len(b), -1)[-blocks:], b[-blocks:])

    def fit(tolerance: float) -> Answer:
        return partial(unpack, fit_in_r(tolerance))

    return fit


def _accepts(problem: Problem) -> bool:
    case = problem.case
    # For least squares glmnet rescales y, which would change the weight of an L2 term.
    rescales = case.loss == "squared" and case.l2
    return case.loss in FAMILIES and bool(case.group) == (problem.responses > 1) and not rescales


PEERS = [
    Peer("glmnet", _accepts, partial(_setup, 1), ("columns", "csc"), 1e-4, is_serial=True),
    Peer(
        "glmnet by path",
        lambda p: _accepts(p) and is_single(p, *FAMILIES),
        partial(_setup, 8),
        ("columns", "csc"),
        1e-4,
        is_serial=True,
    ),
]
