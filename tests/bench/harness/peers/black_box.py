"""The peers of the callback suite, each stopped at its first point within the target."""

import contextlib
from collections.abc import Callable

import numpy as np
from scipy import optimize

from ..data import Array
from ..oracle import Oracle
from ..problem import TARGET, Problem


class _FinishedError(Exception):
    """Unwinds a peer that has reached the target or spent its passes."""


class Trial:
    """F for one run of one peer. The L2 term counts as part of the smooth one."""

    def __init__(self, problem: Problem, optimum: Array, cap: float) -> None:
        """Allow `cap` passes to come within the target of `optimum`."""
        self.oracle = Oracle(problem)
        self.reached = False
        self.cap = cap
        self._problem, self._optimum = problem, optimum
        penalised = np.arange(self.oracle.dimension) < problem.cols
        self.l1, self._l2 = problem.case.l1 * penalised, problem.case.l2 * penalised

    def run(self, method: Callable[["Trial"], None]) -> None:
        """Run a peer until it reaches the target, spends its passes or gives up."""
        with contextlib.suppress(_FinishedError):
            method(self)

    def value(self, x: Array) -> float:
        """Evaluate the smooth part, and end the run if that is due."""
        smooth = self.oracle.value(x) + float(self._l2 @ np.square(x)) / 2
        if smooth + self.l1 @ np.abs(x) <= self._optimum[0] * (1 + TARGET):
            self.reached = self._problem.error(x, self._optimum) <= TARGET
        if self.reached or self.oracle.passes >= self.cap:
            raise _FinishedError
        return smooth

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        """Evaluate the smooth part and its gradient, in one pass."""
        return self.value(x), self.oracle.gradient(x) + self._l2 * x

    def hvp(self, x: Array, v: Array) -> Array:
        """Multiply v by the smooth part's Hessian."""
        return self.oracle.hvp(x, v) + self._l2 * v


def _lbfgsb(trial: Trial) -> None:
    def split(parts: Array) -> tuple[float, Array]:
        """F of x = plus - minus, which is smooth where both are not negative."""
        plus, minus = parts.reshape(2, -1)
        value, gradient = trial.value_and_gradient(plus - minus)
        value += float(trial.l1 @ (plus + minus))
        return value, np.r_[trial.l1 + gradient, trial.l1 - gradient]

    has_l1 = trial.l1.any()
    optimize.minimize(
        split if has_l1 else trial.value_and_gradient,
        np.zeros(trial.oracle.dimension * (2 if has_l1 else 1)),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(0, np.inf) if has_l1 else None,
        options={"ftol": 0, "gtol": 0, "maxiter": int(trial.cap), "maxfun": int(trial.cap)},
    )


def _trust_krylov(trial: Trial) -> None:
    optimize.minimize(
        trial.value_and_gradient,
        np.zeros(trial.oracle.dimension),
        jac=True,
        hessp=trial.hvp,
        method="trust-krylov",
        options={"gtol": 0, "maxiter": int(trial.cap)},
    )


def _fista(trial: Trial) -> None:
    """FISTA with a step that backtracks and grows again, and the gradient test for restarts."""
    x = y = np.zeros(trial.oracle.dimension)
    t = step = 1.0
    value, gradient = trial.value_and_gradient(y)
    for _ in range(int(trial.cap)):
        v = y - step * gradient
        new = np.sign(v) * np.maximum(np.abs(v) - step * trial.l1, 0)
        move = new - y
        if trial.value(new) > value + gradient @ move + move @ move / (2 * step):
            step /= 2
            continue
        if move @ (new - x) < 0:
            t = 1
        next_t = (1 + np.sqrt(1 + 4 * t * t)) / 2
        x, y, t = new, new + (t - 1) / next_t * (new - x), next_t
        step *= 1.1
        value, gradient = trial.value_and_gradient(y)


METHODS = {"L-BFGS-B": _lbfgsb, "trust-krylov": _trust_krylov, "FISTA": _fista}
