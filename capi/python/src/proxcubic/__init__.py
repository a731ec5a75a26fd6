"""Minimises f(x) + h(x), where f is smooth and convex and h is convex with a cheap prox.

f is a `Problem` given by functions, a `GLM` on a matrix, or a `Stream` of those. h is a `Penalty`,
such as `ElasticNet`. `solve` takes the two. The estimators for scikit-learn are in
`proxcubic.sklearn`.
"""

from . import _header
from ._batch import Batch
from ._errors import DerivativeError, EndOfStream, Stop
from ._glm import GLM, predict
from ._inspection import check_derivatives
from ._names import Description, options, results
from ._penalties import (
    Composed,
    CustomPenalty,
    ElasticNet,
    GroupLasso,
    L1Ball,
    L2Ball,
    LinearConstraints,
    NuclearNorm,
    Penalty,
    Simplex,
    Slope,
    TotalVariation,
)
from ._problem import Problem
from ._results import Choice, CrossValidation, Path, Result, Separation
from ._scipy import scipy_method
from ._shard import Shard
from ._solver import Solver, solve
from ._statistics import covariance, cumulative_hazard, deviance, survival_curves, wald_tests
from ._stream import Stream

__version__: str = _header.pxc_version().decode()

__all__ = [
    "GLM",
    "Batch",
    "Choice",
    "Composed",
    "CrossValidation",
    "CustomPenalty",
    "DerivativeError",
    "Description",
    "ElasticNet",
    "EndOfStream",
    "GroupLasso",
    "L1Ball",
    "L2Ball",
    "LinearConstraints",
    "NuclearNorm",
    "Path",
    "Penalty",
    "Problem",
    "Result",
    "Separation",
    "Shard",
    "Simplex",
    "Slope",
    "Solver",
    "Stop",
    "Stream",
    "TotalVariation",
    "check_derivatives",
    "covariance",
    "cumulative_hazard",
    "deviance",
    "options",
    "predict",
    "results",
    "scipy_method",
    "solve",
    "survival_curves",
    "wald_tests",
]
