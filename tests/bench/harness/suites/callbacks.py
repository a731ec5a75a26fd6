"""Passes over the data when f is a black box. oracle.c states how they are counted."""

import math
import time

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from ..cache import recall, remember
from ..cases import listed
from ..data import Array
from ..datasets import load
from ..fitting import penalty
from ..library import Handle, Settings, Solver, call
from ..options import Options
from ..oracle import Oracle
from ..peers.black_box import METHODS, Trial
from ..problem import TARGET, Problem
from ..reference import optima
from ..report import Report, Row

MOST_PASSES = 50_000
MOST_BYTES = 2e12  # read by one peer on one case


def peer_passes(problem: Problem) -> dict[str, float | str]:
    """Count each peer's passes, up to twice the best so far. Counts are the same on any machine."""
    case = problem.case
    key = (case, scipy.__version__)
    counts: dict[str, float | str] = recall("passes", case.name, key) or {}
    if counts:
        return counts
    cap = min(MOST_PASSES, round(MOST_BYTES / problem.data.matrix_bytes, -3))
    for name, method in METHODS.items():
        if name == "trust-krylov" and case.l1:
            continue
        trial = Trial(problem, optima(problem), cap)
        trial.run(method)
        passes = trial.oracle.passes
        if trial.reached:
            counts[name], cap = passes, min(cap, 2 * passes)
        else:
            counts[name] = f"over {cap:,.0f}" if passes >= cap else f"gave up at {passes:,.0f}"
    remember("passes", case.name, key, counts)
    return counts


def _penalty(problem: Problem) -> Handle:
    """Make h. The library knows of no intercept here, so a zero factor frees the last entry."""
    h = penalty(problem)
    if problem.case.intercept:
        factors = (np.arange(problem.cols + 1) < problem.cols).astype(float)
        call("penalty_set_factors", h, factors.size, factors)
    return h


def _solve(problem: Problem, settings: Settings) -> tuple[float | None, Row]:
    """Return the passes to the first iterate within the target, and how the whole solve went."""
    oracle, best = Oracle(problem), optima(problem)
    solver = Solver({"threads": 1} | settings)
    reached: list[float] = []
    judging = 0.0

    def observe(x: Array) -> None:
        nonlocal judging
        judging -= time.process_time()
        if not reached and problem.error(x, best) <= TARGET:
            reached.append(oracle.passes)
        judging += time.process_time()

    solver.watch(observe)
    start = time.process_time()
    x = solver.solve(oracle.handle(), _penalty(problem))
    seconds = time.process_time() - start - judging
    observe(x)
    return next(iter(reached), None), {
        "outcome": solver.text("outcome"),
        "iterations": int(solver.number("iterations")),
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
        "The ratio is proxcubic's passes over the best peer's: lower is better."
    )
    for case in options.select(case for case in listed() if case.loss == "logistic"):
        problem = Problem(case, load(case.source))
        with threadpool_limits(1):
            counts = peer_passes(problem)
            passes, solve = _solve(problem, {"max_seconds": case.patience} | options.settings)
        best = min((n for n in counts.values() if not isinstance(n, str)), default=math.inf)
        row: Row = {"case": case.name, "proxcubic": passes}
        row |= {name: counts.get(name) for name in METHODS}
        row["ratio"] = passes / best if passes and best < math.inf else None
        report.row("Passes over the data through callbacks", row | solve)
