"""Passes over the data when f is a black box. oracle.c states how they are counted."""

import math
import time
from statistics import geometric_mean

import numpy as np
import scipy
from scipy import sparse
from threadpoolctl import threadpool_limits

import proxcubic as pxc

from ..cache import recall, remember
from ..cases import listed
from ..data import Array
from ..datasets import load
from ..fitting import penalty
from ..library import Settings
from ..options import Options
from ..oracle import Oracle
from ..peers import stochastic
from ..peers.black_box import FinishedError, Trial, methods
from ..problem import TARGET, Problem
from ..reference import optima
from ..report import Report, Row
from ..sums import logistic_sum
from .sums import ROUGH_TARGET

MOST_PASSES = 50_000
MOST_BYTES = 2e12  # read by one peer on one case
PEERS = ("L-BFGS-B", "trust-krylov", "FISTA")
STOCHASTIC_PEERS = ("Katyusha", "Prox-SVRG")


class _LogisticTrial(Trial):
    """The L2 term counts as part of the smooth one."""

    def __init__(self, problem: Problem, cap: float) -> None:
        """Allow `cap` passes to come within the target."""
        self.oracle = Oracle(problem)
        self.reached = False
        self._problem, self._optimum, self._cap = problem, optima(problem), cap
        penalised = (np.arange(self.oracle.dimension) < problem.cols).astype(float)
        self.l1 = problem.case.l1 * penalised
        self._l2: Array = problem.case.l2 * penalised
        self.start = np.zeros(self.oracle.dimension)

    def value(self, x: Array) -> float:
        smooth = self.oracle.value(x) + float(self._l2 @ np.square(x)) / 2
        if smooth + self.penalty(x) <= self._optimum[0] * (1 + TARGET):
            self.reached = self._problem.error(x, self._optimum) <= TARGET
        if self.reached or self.oracle.passes >= self._cap:
            raise FinishedError
        return smooth

    def gradient(self, x: Array) -> Array:
        return self.oracle.gradient(x) + self._l2 * x

    def hvp(self, x: Array, v: Array) -> Array:
        return self.oracle.hvp(x, v) + self._l2 * v

    def penalty(self, x: Array) -> float:
        return float(self.l1 @ np.abs(x))

    def prox(self, v: Array, step: float) -> Array:
        return v - np.clip(v, -step * self.l1, step * self.l1)


def peer_passes(problem: Problem, *, stored_only: bool) -> dict[str, float | str]:
    """Count each peer's passes, up to twice the best so far. Counts are the same on any machine."""
    case = problem.case
    key = (case, scipy.__version__)
    counts: dict[str, float | str] = recall("passes", case.name, key) or {}
    if counts or stored_only:
        return counts
    cap = min(MOST_PASSES, round(MOST_BYTES / problem.data.matrix_bytes, -3))
    for name in PEERS:
        trial = _LogisticTrial(problem, cap)
        if not methods()[name].accepts(trial):
            continue
        trial.run(methods()[name])
        passes = trial.oracle.passes
        if trial.reached:
            counts[name], cap = passes, min(cap, 2 * passes)
        else:
            counts[name] = f"over {cap:,.0f}" if passes >= cap else f"gave up at {passes:,.0f}"
    remember("passes", case.name, key, counts)
    return counts


def stochastic_passes(problem: Problem, cap: float, *, stored_only: bool) -> dict[str, float]:
    """Count the passes of the tuned stochastic peers, which run in NumPy."""
    case = problem.case
    counts: dict[str, float] = recall("stochastic-passes", case.name, (case, cap)) or {}
    if counts or stored_only:
        return counts
    rows, ones = problem.data.matrix, np.ones((problem.rows, int(case.intercept)))
    rows = sparse.hstack([rows, ones], "csr") if problem.data.is_sparse else np.c_[rows, ones]
    factors = (np.arange(rows.shape[1]) < problem.cols).astype(float)
    f = logistic_sum(sparse.diags(problem.data.targets) @ rows, case.l1, case.l2, factors)
    optimum = optima(problem)[0]
    with np.errstate(all="ignore"):
        counts = stochastic.tuned_passes(
            f, optimum * (1 + TARGET), optimum * (1 + ROUGH_TARGET), cap
        )
    remember("stochastic-passes", case.name, (case, cap), counts)
    return counts


def _penalty(problem: Problem) -> pxc.Penalty:
    """Make h. The library knows of no intercept here, so a zero factor frees the last entry."""
    factors = (np.arange(problem.cols + 1) < problem.cols).astype(float)
    return penalty(problem, factors if problem.case.intercept else None)


def _solve(problem: Problem, settings: Settings) -> tuple[float | None, Row]:
    """Return the passes to the first iterate within the target, and how the whole solve went."""
    oracle, best = Oracle(problem), optima(problem)
    reached: list[float] = []
    judging = 0.0

    def observe(x: Array) -> None:
        nonlocal judging
        judging -= time.process_time()
        if not reached and problem.error(x, best) <= TARGET:
            reached.append(oracle.passes)
        judging += time.process_time()

    solver = pxc.Solver(progress=lambda so_far: observe(so_far.x), threads=1).set(**settings)
    start = time.process_time()
    x = solver.solve(oracle.problem(), _penalty(problem)).x
    seconds = time.process_time() - start - judging
    observe(x)
    return next(iter(reached), None), {
        "outcome": solver.get("outcome"),
        "iterations": solver.get("iterations"),
        "error": problem.error(x, best),
        "passes to stop": oracle.passes,
        "CPU, s": seconds,
        "outside callbacks, %": 100 * (1 - oracle.seconds / seconds),
    }


def run(options: Options, report: Report) -> None:
    """Solve each logistic case through the oracle."""
    report.note(
        "A call costs its batch; a value and a gradient in a row, on the same point and samples, "
        "cost one. Every solver is counted up to its first point within 1e-6. "
        "A stochastic peer has the best of a grid of steps and batch sizes, and is stopped once "
        "another peer has beaten it. "
        "The ratio is proxcubic's passes over the best peer's: lower is better."
    )
    reached: list[float] = []
    for case in options.select(case for case in listed() if case.loss == "logistic"):
        problem = Problem(case, load(case.source))
        with threadpool_limits(1):
            counts = peer_passes(problem, stored_only=options.alone)
            best = min((n for n in counts.values() if not isinstance(n, str)), default=math.inf)
            tuned = stochastic_passes(problem, best, stored_only=options.alone)
            passes, solve = _solve(problem, {"max_seconds": case.patience} | options.settings)
        best = min(best, *(tuned.get(name, math.inf) for name in STOCHASTIC_PEERS))
        row: Row = {"case": case.name, "proxcubic": passes}
        row |= {name: counts.get(name) for name in PEERS}
        row |= {name: tuned.get(name) for name in STOCHASTIC_PEERS}
        row["AdaGrad to 1e-2"] = tuned.get("AdaGrad")
        row["ratio"] = passes / best if passes and best < math.inf else None
        report.row("Passes over the data through callbacks", row | solve)
        if passes:
            reached.append(passes)
    if reached:
        mean = geometric_mean(reached)
        report.note(f"Geometric mean of proxcubic's passes on {len(reached)} cases: {mean:.1f}.")
