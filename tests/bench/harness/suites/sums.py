"""Passes over the terms of sums that are no GLMs, beside first-order methods tuned on each."""

import math
from collections.abc import Callable, Iterable
from statistics import geometric_mean
from typing import Any, cast

import numpy as np
from threadpoolctl import threadpool_limits

import proxcubic as pxc

from ..cache import recall, remember
from ..data import Array
from ..library import Settings
from ..options import Options
from ..peers import stochastic
from ..peers.black_box import FinishedError, Trial, methods
from ..problem import TARGET
from ..report import Report, Row
from ..sums import SUMS, Sum
from ..untouched_sums import UNTOUCHED_SUMS

ROUGH_TARGET = 1e-2
MOST_PASSES = 3000


class _SumTrial(Trial):
    """A whole sum for L-BFGS-B, with the ridge as part of f. It keeps F after each pass."""

    def __init__(self, f: Sum) -> None:
        self._f, self._gradient = f, np.zeros(0)
        self.start = np.zeros(f.design.shape[1])
        self.l1 = np.full_like(self.start, f.l1)
        if math.isfinite(f.lower):
            self.bounds = self.start + f.lower, self.start + math.inf
        self.objectives: list[float] = []

    def value(self, x: Array) -> float:
        value, self._gradient = self._f.evaluate(x, np.arange(self._f.terms))
        self.objectives.append(value + self._f.penalty(x))
        if len(self.objectives) >= MOST_PASSES:
            raise FinishedError
        return value + self._f.l2 * float(x @ x) / 2

    def gradient(self, x: Array) -> Array:
        return self._gradient + self._f.l2 * x

    def hvp(self, x: Array, v: Array) -> Array:
        return self._f.hvp(x, v, np.arange(self._f.terms)) + self._f.l2 * v

    def penalty(self, x: Array) -> float:
        return float(self.l1 @ np.abs(x))

    def prox(self, v: Array, step: float) -> Array:
        return np.maximum(self._f.lower, v - np.clip(v, -step * self.l1, step * self.l1))


def _first_within(history: Iterable[tuple[float, float]], goal: float) -> float:
    return next((passes for passes, objective in history if objective <= goal), math.inf)


def _peers(f: Sum) -> dict[str, float]:
    """Return F*, as L-BFGS-B finds it when run to its end, and each peer's passes."""
    trial = _SumTrial(f)
    trial.run(methods()["L-BFGS-B"])
    optimum = min(trial.objectives)
    goal = optimum * (1 + TARGET)
    counts = {"L-BFGS-B": _first_within(enumerate(trial.objectives, 1), goal)}
    counts |= stochastic.tuned_passes(f, goal, optimum * (1 + ROUGH_TARGET), counts["L-BFGS-B"])
    return counts | {"optimum": optimum}


def _solve(f: Sum, settings: Settings) -> tuple[list[tuple[float, float]], str]:
    """Return the passes and F after each iteration, and the outcome."""
    history: list[tuple[float, float]] = []
    passes = 0.0

    def counted(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            nonlocal passes
            *vectors, batch = arguments
            passes += batch.size / f.terms
            return function(*vectors, batch.indices)

        return call

    size = f.design.shape[1]
    problem = pxc.Problem(
        size,
        value_and_gradient=counted(f.evaluate),
        hvp=counted(f.hvp),
        samples=f.terms,
        least_batch=1,
    )
    penalty = pxc.ElasticNet(l1=f.l1, l2=f.l2, lower=f.lower if math.isfinite(f.lower) else None)
    solver = pxc.Solver(progress=lambda so_far: history.append((passes, f.objective(so_far.x))))
    result = solver.set(**settings).solve(problem, penalty)
    return [*history, (passes, f.objective(result.x))], result.outcome


def _row(name: str, f: Sum, settings: Settings) -> Row:
    with threadpool_limits(1), np.errstate(all="ignore"):
        key = f.design.shape, f.l1, f.l2
        peers = recall("sums", name, key) or _peers(f)
        remember("sums", name, key, peers)
        history, outcome = _solve(f, settings)
    optimum, of_adagrad = peers.pop("optimum"), peers.pop("AdaGrad")
    passes = _first_within(history, optimum * (1 + TARGET))
    row: Row = {"sum": name, "terms": f.terms, "coordinates": f.design.shape[1]}
    row |= {"proxcubic": passes, **peers, "ratio": passes / min(peers.values())}
    row |= {"to stop": history[-1][0], "to stop / to 1e-6": history[-1][0] / passes}
    row |= {"outcome": outcome, "error": history[-1][1] / optimum - 1}
    row["to 1e-2"] = _first_within(history, optimum * (1 + ROUGH_TARGET))
    return row | {"AdaGrad to 1e-2": of_adagrad}


def run(options: Options, report: Report) -> None:
    """Solve each sum, with batches of any size allowed."""
    report.note(
        "A stochastic peer has the best of a grid of steps and batch sizes, and is stopped once "
        "another peer has beaten it. The ratio is proxcubic's passes to 1e-6 over the best peer's."
    )
    chosen = options.matching(SUMS | UNTOUCHED_SUMS)
    for title, sums in ("Used in tuning", SUMS), ("Not used in tuning", UNTOUCHED_SUMS):
        rows = []
        for name in filter(sums.__contains__, chosen):
            rows.append(_row(name, sums[name](np.random.default_rng(0)), options.settings))
            report.row(title, rows[-1])
        for column in ("ratio", "to stop / to 1e-6") if rows else ():
            mean = geometric_mean(cast(float, row[column]) for row in rows)
            report.note(f"Geometric mean of the column '{column}': {mean:.2f}.")
