"""Looks at a problem at one point."""

from numpy.typing import ArrayLike

from . import _header as c
from ._arrays import reals
from ._glm import GLM
from ._objective import pose
from ._penalties import Penalty
from ._problem import Problem
from ._scope import Scope


def check_derivatives(problem: Problem | GLM, x: ArrayLike, penalty: Penalty | None = None) -> None:
    """Compares the derivatives with differences at and near x, inside the bounds of `penalty`.

    Raises a `DerivativeError` that names a wrong function and coordinate.
    """
    x = reals("x", x)
    with Scope() as scope:
        f, h, _ = pose(scope, problem, penalty)
        scope.run(c.pxc_problem_check_derivatives, f, h, len(x), x)
