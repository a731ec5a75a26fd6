"""The peers that see f through callbacks alone. None has a stopping rule: its trial ends it."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import optimize

from ..data import Array

MANY = 10**9  # iterations or calls
MEMORY = 10  # L-BFGS pairs, which is SciPy's default; and the values in SPG's search
SUFFICIENT_DECREASE = 1e-4


class FinishedError(Exception):
    """Unwinds a peer that has reached the target or spent its allowance."""


class Trial(ABC):
    """F = f + h for one run of one peer. Unless it ties coordinates, h is bounds or an L1 term."""

    start: Array
    l1: Array
    bounds: tuple[Array, Array] | None = None
    ties_coordinates = False

    @abstractmethod
    def value(self, x: Array) -> float:
        """Evaluate f, and raise FinishedError if that is due."""

    @abstractmethod
    def gradient(self, x: Array) -> Array:
        """Evaluate the gradient of f, which is free straight after the value."""

    @abstractmethod
    def hvp(self, x: Array, v: Array) -> Array:
        """Multiply v by the Hessian of f."""

    @abstractmethod
    def penalty(self, x: Array) -> float:
        """Evaluate h."""

    @abstractmethod
    def prox(self, v: Array, step: float) -> Array:
        """Evaluate the prox of step * h."""

    def run(self, method: "Method") -> None:
        """Run a peer until it reaches the target, spends its allowance or gives up."""
        with contextlib.suppress(FinishedError), np.errstate(all="ignore"):
            method.minimise(self)


@dataclass(frozen=True)
class Method:
    """A peer, and the trials that it can take."""

    minimise: Callable[[Trial], None]
    accepts: Callable[[Trial], bool] = lambda _: True


def _is_separable(trial: Trial) -> bool:
    return not trial.ties_coordinates


def _is_smooth(trial: Trial) -> bool:
    return _is_separable(trial) and trial.bounds is None and not trial.l1.any()


class Boxed:
    """A trial as a smooth, finite function within bounds. With an L1 term, x is plus - minus."""

    def __init__(self, trial: Trial) -> None:
        """Take the start and the bounds from the trial."""
        self._trial, self._is_split = trial, bool(trial.l1.any())
        self._highest = -math.inf
        self.start, self.bounds = trial.start, trial.bounds
        if self._is_split:
            self.start = np.r_[trial.start, -trial.start].clip(min=0)
            unbounded = np.full_like(trial.start, np.inf)
            lower, upper = trial.bounds or (-unbounded, unbounded)
            self.bounds = np.r_[lower, -upper].clip(min=0), np.r_[upper, -lower].clip(min=0)

    def x_of(self, point: Array) -> Array:
        """Return the trial's x."""
        return np.asarray(np.subtract(*point.reshape(2, -1))) if self._is_split else point

    def __call__(self, point: Array) -> tuple[float, Array]:
        """Return the value and the gradient."""
        trial, x = self._trial, self.x_of(point)
        value, gradient = trial.value(x), trial.gradient(x)
        if value == math.inf:  # at which these peers' line searches would give up
            return self._highest + abs(self._highest) + 1, np.zeros_like(point)
        if self._is_split:
            value += float(trial.l1 @ point.reshape(2, -1).sum(axis=0))
            gradient = np.r_[trial.l1 + gradient, trial.l1 - gradient]
        self._highest = max(self._highest, value)
        return value, gradient


def _scipy(method: str, trial: Trial, *, products: bool = False, **options: float) -> None:
    boxed = Boxed(trial)
    optimize.minimize(
        boxed,
        boxed.start,
        jac=True,
        hessp=trial.hvp if products else None,
        method=method,
        bounds=optimize.Bounds(*boxed.bounds) if boxed.bounds else None,
        options=options,
    )


def _nlopt(nlopt: Any, trial: Trial) -> None:
    boxed = Boxed(trial)

    def objective(point: Array, gradient: Array) -> float:
        value, gradient[:] = boxed(point)
        return value

    solver = nlopt.opt(nlopt.LD_LBFGS, boxed.start.size)
    solver.set_vector_storage(MEMORY)
    solver.set_min_objective(objective)
    if boxed.bounds:
        solver.set_lower_bounds(boxed.bounds[0])
        solver.set_upper_bounds(boxed.bounds[1])
    with contextlib.suppress(nlopt.RoundoffLimited, nlopt.runtime_error):  # it gave up
        solver.optimize(boxed.start)


def _panoc(alpaqa: Any, trial: Trial) -> None:
    class Composite(alpaqa.UnconstrProblem):  # type: ignore[misc]
        def eval_objective(self, x: Array) -> float:
            return trial.value(x)

        def eval_objective_gradient(self, x: Array, gradient: Array) -> None:
            trial.value(x)
            gradient[:] = trial.gradient(x)

        def eval_proximal_gradient_step(
            self, step: float, x: Array, gradient: Array, new: Array, move: Array
        ) -> float:
            new[:] = trial.prox(x - step * gradient, step)
            move[:] = new - x
            return trial.penalty(new)

    solver = alpaqa.PANOCSolver({"max_iter": MANY}, alpaqa.LBFGSDirection({"memory": MEMORY}))
    problem = alpaqa.Problem(Composite(trial.start.size))
    solver(problem, {"tolerance": math.ulp(0)}, trial.start.copy(), asynchronous=False)


def _spg(trial: Trial) -> None:
    """The spectral projected gradient method (Birgin, Martinez and Raydan, 2000), with a prox."""
    x = trial.start
    penalty = trial.penalty(x)
    recent = deque([trial.value(x) + penalty], MEMORY)
    gradient = trial.gradient(x)
    step = 1 / np.abs(trial.prox(x - gradient, 1) - x).max()
    while True:
        new = end = trial.prox(x - step * gradient, step)
        slope = gradient @ (end - x) + trial.penalty(end) - penalty
        share = 1.0
        while True:
            if np.array_equal(new, x) or share == 0:
                return
            new_penalty = trial.penalty(new)
            objective = trial.value(new) + new_penalty
            if objective <= max(recent) + SUFFICIENT_DECREASE * share * slope:
                break
            # The least point of a parabola, kept between a tenth and a half of the last share.
            shrink = float(-share * slope / (2 * (objective - recent[-1] - share * slope)))
            share *= min(shrink, 0.5) if shrink > 0.1 else 0.1
            new = x + share * (end - x)
        new_gradient = trial.gradient(new)
        curvature = (new - x) @ (new_gradient - gradient)
        step = (new - x) @ (new - x) / curvature if curvature > 0 else 2 * step
        x, gradient, penalty = new, new_gradient, new_penalty
        recent.append(objective)


def _fista(trial: Trial) -> None:
    """FISTA with a step that backtracks and grows again, and the gradient test for restarts."""
    x = y = trial.start
    t = step = 1.0
    value, gradient = trial.value(y), trial.gradient(y)
    while step > 0:
        new = trial.prox(y - step * gradient, step)
        move = new - y
        if not move.any():
            return
        if trial.value(new) > value + gradient @ move + move @ move / (2 * step):
            step /= 2
            continue
        if move @ (new - x) < 0:
            t = 1
        next_t = (1 + np.sqrt(1 + 4 * t * t)) / 2
        x, y, t = new, new + (t - 1) / next_t * (new - x), next_t
        step *= 1.1
        if (value := trial.value(y)) == math.inf:
            y, t, value = x, 1, trial.value(x)
        gradient = trial.gradient(y)


@cache
def methods() -> dict[str, Method]:
    """Return the peers by name. Those that are most often the best come first."""
    import alpaqa  # only the suites that run these peers install it
    import nlopt

    lbfgsb = partial(_scipy, "L-BFGS-B", ftol=0, gtol=0, maxls=50, maxiter=MANY, maxfun=MANY)
    tnc = partial(_scipy, "TNC", ftol=0, gtol=0, xtol=0, maxfun=MANY)
    newton_cg = partial(_scipy, "Newton-CG", products=True, xtol=0, maxiter=MANY)
    trust_krylov = partial(_scipy, "trust-krylov", products=True, gtol=0, maxiter=MANY)
    return {
        "L-BFGS-B": Method(lbfgsb, _is_separable),
        "NLopt": Method(partial(_nlopt, nlopt), _is_separable),
        "TNC": Method(tnc, _is_separable),
        "Newton-CG": Method(newton_cg, _is_smooth),
        "trust-krylov": Method(trust_krylov, _is_smooth),
        "PANOC": Method(partial(_panoc, alpaqa)),
        "SPG": Method(_spg),
        "FISTA": Method(_fista),
    }
