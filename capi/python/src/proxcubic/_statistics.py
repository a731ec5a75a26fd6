"""What a GLM's data say about a fitted x."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _header as c
from ._arrays import Array, integers, reals
from ._glm import GLM
from ._matrix import shape_of
from ._objective import pose
from ._penalties import Penalty
from ._scope import Scope


def covariance(
    problem: GLM,
    x: ArrayLike,
    penalty: Penalty | None = None,
    *,
    kind: Literal["model", "robust"] = "model",
    weighting: Literal["frequency", "precision", "sampling"] = "frequency",
    clusters: ArrayLike | None = None,
) -> Array:
    """The covariance matrix of a fitted x; the roots of its diagonal are the standard errors.

    `weighting` says whether the weights count repeated rows, are inverse variances, or are inverse
    chances of being sampled. `clusters` has a label for each row, and rows with the same label may
    be dependent. Clusters and "sampling" need the kind "robust".

    Raises a `ValueError` if x is not a minimiser, or where the fit's `penalty`, an active bound, a
    dependent column or the loss makes the matrix meaningless.
    """
    x = reals("x", x)
    matrix = np.empty((len(x), len(x)))
    with Scope() as scope:
        f, h, _ = pose(scope, problem, penalty)
        arguments = f, h, kind, weighting, _numbered(problem, clusters), len(x), x, matrix, None
        scope.run(c.pxc_problem_weighted_covariance, *arguments)
    return matrix


def _numbered(problem: GLM, clusters: ArrayLike | None) -> ArrayLike | None:
    if clusters is None or not isinstance(problem, GLM):  # which the library refuses
        return None
    labels, numbers = np.unique(np.asarray(clusters), return_inverse=True)
    if labels.dtype.kind == "f" and np.isnan(labels).any():
        raise ValueError("clusters holds NaN; each row needs a cluster")
    return integers("clusters", numbers, shape_of(problem.matrix)[:1])


def wald_tests(
    problem: GLM,
    estimates: ArrayLike,
    errors: ArrayLike,
    *,
    kind: Literal["model", "robust"] = "model",
    weighting: Literal["frequency", "precision", "sampling"] = "frequency",
    level: float = 0.95,
) -> tuple[Array, Array]:
    """Two-sided p-values, and the half-widths of confidence intervals.

    `errors` are standard errors, from a `covariance` with that `kind` and `weighting`.
    """
    estimates = reals("estimates", estimates)
    given = len(estimates), estimates, reals("errors", errors, estimates.shape)
    out = np.empty_like(estimates), np.empty_like(estimates)
    with Scope() as scope:
        f = pose(scope, problem, None).f
        scope.run(c.pxc_problem_wald_tests, f, kind, weighting, level, *given, *out)
    return out


def deviance(problem: GLM, x: ArrayLike) -> float:
    """Twice the weighted total loss at x, less that of the saturated model."""
    x, out = reals("x", x), np.empty(1)
    with Scope() as scope:
        scope.run(c.pxc_problem_deviance, pose(scope, problem, None).f, len(x), x, out)
    return float(out[0])


def cumulative_hazard(
    problem: GLM, x: ArrayLike, times: ArrayLike, z: ArrayLike = 0.0, *, stratum: int = 0
) -> Array:
    """A fitted Cox model's cumulative hazard at `times`, in a row for each linear predictor in `z`.

    The default gives the baseline hazard.
    """
    x, times, margins = reals("x", x), reals("times", times), reals("z", np.atleast_1d(z))
    out = np.empty((len(margins), len(times)))
    with Scope() as scope:
        model = pose(scope, problem, None).f, len(x), x, stratum
        subjects = len(margins), margins
        scope.run(c.pxc_problem_cumulative_hazard, *model, *subjects, len(times), times, out)
    return out if np.ndim(z) else out.reshape(-1)


def survival_curves(
    problem: GLM, x: ArrayLike, times: ArrayLike, z: ArrayLike, *, stratum: int = 0
) -> Array:
    """As `cumulative_hazard`, the chance of having had no event by each time."""
    return np.exp(-cumulative_hazard(problem, x, times, z, stratum=stratum))
