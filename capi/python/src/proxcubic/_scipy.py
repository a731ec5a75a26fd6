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

_IGNORED = ("maxcor", "maxls", "iprint", "workers")  # they tune L-BFGS-B, and change no answer
_LEAST_FTOL = 1e-14  # users of L-BFGS-B set a smaller one to switch its test off
_NO_LIMIT = 2**62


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
    pairs = [(None, None)] if bounds is None else list(bounds)
    pairs *= dimension if len(pairs) == 1 else 1
    lower = [-np.inf if low is None else np.squeeze(low) for low, _ in pairs]
    upper = [np.inf if high is None else np.squeeze(high) for _, high in pairs]
    return reals("bounds", lower, (dimension,)), reals("bounds", upper, (dimension,))


def _differences(value: _Counted, limits: tuple[Array, Array], **steps: Any) -> _Counted:
    from scipy.optimize._numdiff import approx_derivative

    def gradient(x: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):  # where the bounds leave no room
            slopes = approx_derivative(lambda at: np.squeeze(value(at)), x, bounds=limits, **steps)
        return np.where(limits[0] < limits[1], slopes, 0)

    return _Counted(gradient, ())


def _translated(options: dict[str, Any]) -> dict[str, Any]:
    """Turns the options of L-BFGS-B into the solver's."""
    ours = {name: value for name, value in options.items() if name not in _IGNORED}
    if (gtol := ours.pop("gtol", None)) is not None:
        ours["gradient_tolerance"] = gtol
    if (ftol := ours.pop("ftol", None)) is not None:
        ours["tolerance"] = max(ftol, _LEAST_FTOL)
    if (maxfun := ours.pop("maxfun", None)) is not None:
        ours["max_samples"] = int(min(maxfun, _NO_LIMIT))
    return ours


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
    maxiter: float | None = None,
    disp: bool = False,
    eps: ArrayLike | None = None,
    finite_diff_rel_step: ArrayLike | None = None,
    **options: Any,
) -> Any:
    """Pass this as the `method` of `scipy.optimize.minimize`, for a smooth convex function.

    Without `jac`, the gradient comes from SciPy's central differences. `hess` may return an array,
    a sparse matrix or a `LinearOperator`. `constraints` are one or more `LinearConstraint`. The
    options are those of L-BFGS-B and any of `proxcubic.options()`. `tol` or `ftol` bounds the
    relative error of `fun`, and `gtol` must be met as well. Returns an `OptimizeResult`, whose
    `violation` and `multipliers` are those of a `proxcubic.Result`.
    """
    from scipy.optimize import OptimizeResult

    if not (hess is None or callable(hess)):
        raise ValueError(f"hess is {hess!r}; give a function, or none to have it estimated")

    x = reals("x0", x0)
    lower, upper = _limits(bounds, len(x))
    x = np.clip(x, lower, upper)
    terms = _linear(constraints)
    if bounds is not None:
        terms.append(ElasticNet(lower=lower, upper=upper))
    penalty = reduce(operator.add, terms) if terms else None

    value = _Counted(fun, args)
    if callable(jac):
        gradient = _Counted(jac, args)
    else:
        gradient = _differences(value, (lower, upper), abs_step=eps, rel_step=finite_diff_rel_step)
    second = None if (given := hess or hessp) is None else _Counted(given, args)
    problem = Problem(
        len(x),
        value=lambda x: np.squeeze(value.at(x)),
        gradient=lambda x: np.ravel(gradient.at(x)),
    )
    if second is not None:
        problem = _with_hessian(problem, second, x) if hess else replace(problem, hvp=second)

    progress = _Progress(callback, OptimizeResult)
    solver = Solver(progress=progress, log=print if disp else None)
    solver.set(**({} if tol is None else {"tolerance": tol}) | _translated(options))
    while True:
        if maxiter is not None:
            solver.set(max_iterations=int(min(maxiter, _NO_LIMIT)) - progress.iterations)
        try:
            result = solver.solve(problem, penalty, x)
            break
        except OutsidePattern as error:
            # SciPy drops zeros, so the Hessian at the start may not have shown every entry.
            assert second is not None
            problem = replace(problem, hessian_pattern=problem.hessian_pattern + abs(second.last))
            x = vars(error)["best_iterate"]

    slope = np.array(gradient.at(result.x), dtype=np.float64).ravel()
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
