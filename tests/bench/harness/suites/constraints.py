"""Seeded quadratic programs, against PIQP, OSQP and Clarabel, each at two sizes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
import osqp
import piqp
from scipy import sparse

import proxcubic as pxc

from ..options import Options
from ..report import Report, Row

ACCURACY = 1e-6
PEER_TOLERANCE = 1e-8
SECONDS = 10.0
SIZES = 2_000, 20_000


@dataclass(frozen=True)
class Program:
    """x'Px / 2 + q'x with lower <= Cx <= upper, and x >= least."""

    P: Any
    q: Any
    C: Any
    lower: Any
    upper: Any
    least: float = -np.inf

    def objective(self, x: Any) -> float:
        """At x, whether or not that is feasible."""
        return float(x @ (self.P @ x / 2 + self.q))

    def stacked(self) -> tuple[Any, Any, Any]:
        """The rows and their limits, with the bounds as further rows."""
        count = len(self.q) if self.least > -np.inf else 0
        rows = sparse.vstack([self.C, sparse.eye(count, len(self.q))]).tocsr()
        lower = np.r_[self.lower, np.full(count, self.least)]
        return rows, lower, np.r_[self.upper, np.full(count, np.inf)]

    def violation(self, x: Any) -> float:
        """The largest, relative to one plus the row's largest term."""
        rows, lower, upper = self.stacked()
        sizes = 1 + abs(rows.multiply(x)).max(1).toarray().ravel()
        return float(np.max(np.maximum(lower - rows @ x, rows @ x - upper) / sizes))


def _steps(size: int) -> Any:
    return sparse.eye(size - 1, size, 1) - sparse.eye(size - 1, size)


def _monotone(size: int, random: np.random.Generator) -> Program:
    y = np.sqrt(np.linspace(0, 9, size)) + random.normal(size=size)
    return Program(
        sparse.eye(size), -y, _steps(size), np.zeros(size - 1), np.full(size - 1, np.inf)
    )


def _control(size: int, random: np.random.Generator) -> Program:
    """A state follows a target under a limited input. x is the states, and then the inputs."""
    times = size // 2
    target = np.cumsum(random.normal(size=times))
    state, inputs = sparse.eye(times) - 0.99 * sparse.eye(times, k=-1), sparse.eye(times)
    rows = sparse.bmat([[state, -inputs], [None, inputs]])
    reach = np.r_[np.zeros(times), np.full(times, 0.5)]
    weights = sparse.diags(np.repeat([1, 0.1], times))
    return Program(weights, np.r_[-target, np.zeros(times)], rows, -reach, reach)


def _transport(size: int, random: np.random.Generator) -> Program:
    """Nearly linear costs of flows that meet supplies and demands. One row is redundant."""
    side = round(size**0.5)
    ones, each = np.ones((1, side)), sparse.eye(side)
    rows = sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)])
    totals = rows @ random.exponential(size=side * side)
    costs = random.uniform(1, 10, side * side)
    return Program(1e-3 * sparse.eye(side * side), costs, rows, totals, totals, 0)


def _factors(size: int, random: np.random.Generator) -> Program:
    """A long-only portfolio. The last 20 coordinates are its exposures to the risk factors."""
    exposures = sparse.random(20, size, 0.3, random_state=random, data_rvs=random.standard_normal)
    rows = sparse.bmat([[exposures, -sparse.eye(20)], [np.ones((1, size)), None]])
    rows = sparse.vstack([rows, sparse.eye(size, size + 20)])
    totals = np.r_[np.zeros(20), 1]
    risks = sparse.diags(np.r_[random.uniform(0.5, 2, size), np.ones(20)])
    gains = np.r_[random.normal(size=size), np.zeros(20)]
    limits = np.r_[totals, np.zeros(size)], np.r_[totals, np.full(size, 0.02)]
    return Program(risks, -gains, rows, *limits)


def _by_proxcubic(p: Program, options: Options) -> Any:
    def both(x: Any) -> Any:
        curved = p.P @ x
        return x @ (curved / 2 + p.q), curved + p.q

    f = pxc.Problem(len(p.q), value_and_gradient=both, hessian=lambda _: p.P, hessian_pattern=p.P)
    h = pxc.ElasticNet(lower=p.least) + pxc.LinearConstraints(p.C, p.lower, p.upper)
    return pxc.solve(f, h, **{"threads": 1, "max_seconds": SECONDS, **options.settings}).x


def _by_piqp(p: Program, _: Options) -> Any:
    rows, same, solver = p.C.tocsr(), p.lower == p.upper, piqp.SparseSolver()
    solver.settings.eps_abs = PEER_TOLERANCE
    equations = rows[same].tocsc(), p.lower[same]
    others = rows[~same].tocsc(), p.lower[~same], p.upper[~same]
    solver.setup(p.P.tocsc(), p.q, *equations, *others, np.full(len(p.q), p.least), None)
    solver.solve()
    return np.array(solver.result.x)


def _by_osqp(p: Program, _: Options) -> Any:
    (rows, lower, upper), solver = p.stacked(), osqp.OSQP()
    limits = {"eps_abs": PEER_TOLERANCE, "eps_rel": PEER_TOLERANCE, "time_limit": SECONDS}
    matrices = sparse.csc_matrix(p.P), p.q, sparse.csc_matrix(rows)
    solver.setup(*matrices, lower, upper, verbose=False, max_iter=10**6, **limits)
    return solver.solve(raise_error=False).x


def _by_clarabel(p: Program, _: Options) -> Any:
    rows, lower, upper = p.stacked()
    same = lower == upper
    above, below = ~same & (lower > -np.inf), ~same & (upper < np.inf)
    matrix = sparse.vstack([rows[same], -rows[above], rows[below]]).tocsc()
    right = np.r_[upper[same], -lower[above], upper[below]]
    equations = int(same.sum())
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(right) - equations)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, SECONDS, 1
    solver = clarabel.DefaultSolver(p.P.tocsc(), p.q, matrix, right, cones, settings)
    return np.array(solver.solve().x)


PROGRAMS = {
    "monotone": _monotone,
    "control": _control,
    "transport": _transport,
    "factors": _factors,
}
SOLVERS: dict[str, Callable[[Program, Options], Any]] = {
    "proxcubic": _by_proxcubic,
    "PIQP": _by_piqp,
    "OSQP": _by_osqp,
    "Clarabel": _by_clarabel,
}


def _race(p: Program, options: Options) -> Row:
    """The least CPU time of up to three runs. The optimum is Clarabel's objective."""
    best, row = p.objective(_by_clarabel(p, options)), {}
    for name, solve in SOLVERS.items():
        times: list[float] = []
        while len(times) < 3 and sum(times) < 1:
            start = time.process_time()
            x = solve(p, options)
            times.append(time.process_time() - start)
        error = max(abs(p.objective(x) - best) / max(1, abs(best)), p.violation(x))
        row[f"{name}, s"] = min(times) if error <= ACCURACY else f"error {error:.0e}"
    return dict(row)


def run(options: Options, report: Report) -> None:
    """Time each solver on one thread, set-up included."""
    for name in options.matching(PROGRAMS):
        for size in SIZES:
            program = PROGRAMS[name](size, np.random.default_rng(0))
            report.row("Constraints", {"case": name, "size": size, **_race(program, options)})
