"""The solver as a method of `scipy.optimize.minimize`."""

import inspect
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, reals
from ._errors import Stop
from ._matrix import is_sparse
from ._pattern import OutsidePattern
from ._penalties import ElasticNet, LinearConstraints, Penalty
from ._problem import Problem
from ._results import Result
from ._solver import Solver

# As SciPy's own methods have them. Any other outcome is a limit.
_STATUS = {"converged": 0, "stalled": 2, "unbounded": 3, "infeasible": 4, "stopped": 99}
_LIMIT_STATUS = 1


class _Counted:
    """One of the user's functions, with its `args`. `at` spares a second call at the same x."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self._function, self._args = function, args
        self._point: Array | None = None
        self.calls = 0
        self.last: Any = None

    def __call__(self, *vectors: Array) -> Any:
        self.calls += 1
        return self._function(*vectors, *self._args)

    def at(self, x: Array) -> Any:
        if self._point is None or not np.array_equal(x, self._point):
            self.last, self._point = self(x.copy()), x
        return self.last


def _limits(bounds: Any, dimension: int) -> tuple[Array, Array]:
    if hasattr(bounds, "lb"):
        return np.broadcast_to(bounds.lb, dimension), np.broadcast_to(bounds.ub, dimension)
    pairs = [(None, None)] * dimension if bounds is None else list(bounds)
    lower = [-np.inf if low is None else low for low, _ in pairs]
    upper = [np.inf if high is None else high for _, high in pairs]
    return reals("bounds", lower, (dimension,)), reals("bounds", upper, (dimension,))


def _linear(constraints: Any) -> list[Penalty]:
    from scipy.optimize import LinearConstraint

    given = constraints if isinstance(constraints, list | tuple) else [constraints]
    given = [each for each in given if each]
    if not all(isinstance(each, LinearConstraint) for each in given):
        raise ValueError(
            "proxcubic.scipy_method takes bounds and LinearConstraint, but no other constraints"
        )
    if any(np.any(each.keep_feasible) for each in given):
        raise ValueError("proxcubic.scipy_method keeps only bounds feasible; unset keep_feasible")
    return [LinearConstraints(each.A, each.lb, each.ub) for each in given]


def _with_hessian(problem: Problem, hess: _Counted, x: Array) -> Problem:
    """What `hess` returns at x decides between a sparse matrix, an operator and an array."""
    first = hess.at(x)
    if is_sparse(first):
        return replace(problem, hessian=hess.at, hessian_pattern=abs(first))
    if hasattr(first, "matvec"):
        return replace(problem, hvp=lambda x, v: hess.at(x).matvec(v))
    return replace(problem, hessian=lambda x: np.atleast_2d(hess.at(x)))


class _Progress:
    """Counts iterations, and calls a callback in either of SciPy's two ways."""

    def __init__(self, callback: Callable[..., object] | None, result_type: type) -> None:
        self._callback, self._result_type = callback, result_type
        try:
            parameters = set(inspect.signature(callback).parameters) if callback else None
        except ValueError:  # some built-in functions have no signature
            parameters = None
        self._takes_result = parameters == {"intermediate_result"}
        self.iterations = 0

    def __call__(self, so_far: Result) -> None:
        self.iterations += 1
        if self._callback is None:
            return
        try:
            if self._takes_result:
                result = self._result_type(x=so_far.x, fun=so_far.objective, nit=self.iterations)
                self._callback(intermediate_result=result)
            else:
                self._callback(so_far.x)
        except StopIteration:
            raise Stop from None


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: tuple[Any, ...] = (),
    *,
    jac: Callable[..., Any] | None = None,
    hess: Callable[..., Any] | None = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    tol: float | None = None,
    maxiter: int | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass this as the `method` of `scipy.optimize.minimize`, for a smooth convex function.

    It needs `jac`. `hess` may return an array, a sparse matrix or a `LinearOperator`.
    `constraints` are one or more `LinearConstraint`. The options are `maxiter`, `disp` and any of
    `proxcubic.options()`; `tol` bounds the relative error of `fun`. Returns an `OptimizeResult`,
    whose `violation` and `multipliers` are those of a `proxcubic.Result`.
    """
    from scipy.optimize import OptimizeResult

    if not callable(jac):
        raise ValueError("proxcubic.scipy_method needs the gradient: pass jac")
    if not (hess is None or callable(hess)):
        raise ValueError(f"hess is {hess!r}; give a function, or none to have it estimated")

    x = reals("x0", x0)
    lower, upper = _limits(bounds, len(x))
    x = np.clip(x, lower, upper)
    terms = _linear(constraints)
    if bounds is not None:
        terms.append(ElasticNet(lower=lower, upper=upper))
    penalty = reduce(operator.add, terms) if terms else None

    value, gradient = _Counted(fun, args), _Counted(jac, args)
    second = None if (given := hess or hessp) is None else _Counted(given, args)
    problem = Problem(
        len(x),
        value=lambda x: np.squeeze(value.at(x)),
        gradient=lambda x: np.atleast_1d(gradient.at(x)),
    )
    if second is not None:
        problem = _with_hessian(problem, second, x) if hess else replace(problem, hvp=second)

    progress = _Progress(callback, OptimizeResult)
    solver = Solver(progress=progress, log=print if disp else None, **options)
    if tol is not None:
        solver.set(tolerance=tol)
    while True:
        if maxiter is not None:
            solver.set(max_iterations=maxiter - progress.iterations)
        try:
            result = solver.solve(problem, penalty, x)
            break
        except OutsidePattern as error:
            # SciPy drops zeros, so the Hessian at the start may not have shown every entry.
            assert second is not None
            problem = replace(problem, hessian_pattern=problem.hessian_pattern + abs(second.last))
            x = vars(error)["best_iterate"]

    slope = np.array(gradient.at(result.x), dtype=np.float64, ndmin=1)
    return OptimizeResult(
        x=result.x,
        fun=result.objective,
        jac=slope,
        success=result.outcome == "converged",
        status=_STATUS.get(result.outcome, _LIMIT_STATUS),
        message=result.message,
        violation=result.violation,
        multipliers=result.multipliers,
        nit=progress.iterations,
        nfev=value.calls,
        njev=gradient.calls,
        nhev=0 if second is None else second.calls,
    )
