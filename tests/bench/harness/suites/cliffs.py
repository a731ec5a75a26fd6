"""Changes one thing of a problem at a time, and reports how much slower that makes the solve."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse, stats
from sortedl1 import Slope

import proxcubic as pxc

from ..options import Options
from ..report import Report, Row
from ..synthetic import Synthetic

ACCURACY = 1e-6
MOST_SLOWDOWN = 30  # at which a solve is stopped
GROUP = 5  # columns
SHAPES = {
    "wide": Synthetic("squared", 100, 10_000, seed=51),
    "genes": Synthetic("logistic", 200, 5_000, seed=52, correlation=0.9),
    "square": Synthetic("poisson", 1_000, 800, seed=53),
    "tall": Synthetic("logistic", 20_000, 100, seed=54),
    "text": Synthetic("logistic", 3_000, 30_000, seed=55, per_row=60),
    "clicks": Synthetic("squared", 30_000, 5_000, seed=56, per_row=10),
}
PENALTIES = "ridge", "lasso", "groups", "slope"
SHARES_OF_SLOPE = 0.5, 0.1, 0.02  # of the largest useful strength, against sortedl1


@dataclass(frozen=True)
class Solved:
    """A problem, and the coefficients that solve it."""

    f: pxc.GLM
    h: Any
    w: Any

    @property
    def cols(self) -> int:
        """Of the matrix."""
        return len(self.w)


Changed = tuple[pxc.GLM, Any] | None  # None if the change does not apply


def _problem(shape: Synthetic) -> pxc.GLM:
    """Its entries are exact in float32."""
    data = shape.make()
    matrix = data.matrix.astype("f4").astype("f8")
    return pxc.GLM(matrix, data.targets, shape.loss, offsets=data.offsets)


def _penalty(kind: str, f: pxc.GLM, share: float) -> Any:
    """A share of the strength that makes all coefficients zero, or a ridge of ten rows."""
    rows, cols = f.matrix.shape
    if kind == "ridge":
        return pxc.ElasticNet(l2=10 / rows * (sparse.csr_array(f.matrix).data ** 2).mean())
    quantiles = stats.norm.isf(0.05 * np.arange(1, cols + 1) / cols)
    scaled: Callable[[float], pxc.Penalty] = {
        "lasso": lambda s: pxc.ElasticNet(l1=s),
        "groups": lambda s: pxc.GroupLasso(s, np.arange(cols) // GROUP),
        "slope": lambda s: pxc.Slope(s * quantiles),
    }[kind]
    return scaled(pxc.Solver(threads=1).path_scales(f, scaled(1), count=2)[0] * share)


def _net(p: Solved, **fields: Any) -> Changed:
    return None if isinstance(p.h, pxc.Slope) else (p.f, replace(p.h, **fields))


def _with_matrix(p: Solved, matrix: Any) -> pxc.GLM:
    return replace(p.f, matrix=matrix)


def _scaled(p: Solved, units: Any) -> pxc.GLM:
    if sparse.issparse(p.f.matrix):
        return _with_matrix(p, p.f.matrix @ sparse.diags(units))
    return _with_matrix(p, p.f.matrix * units)


def _uneven(p: Solved) -> Any:
    """From a thousandth to a thousand, and the same within a group."""
    return np.repeat(10 ** np.random.default_rng(0).uniform(-3, 3, p.cols // GROUP), GROUP)


def _in_units(p: Solved, units: Any) -> Changed:
    """The penalty undoes the change."""
    if isinstance(p.h, pxc.Slope):
        alike = np.ptp(units) == 0
        return (_scaled(p, units), pxc.Slope(p.h.weights * units)) if alike else None
    if isinstance(p.h, pxc.GroupLasso):
        return _scaled(p, units), replace(p.h, weights=GROUP**0.5 * units[::GROUP])
    return _scaled(p, units), replace(p.h, factors=units if p.h.l1 else units**2)


def _widened(p: Solved, matrix: Any, *, free: bool) -> Changed:
    """The penalty for more columns, which is zero on them if they are `free`."""
    more, h = matrix.shape[1] - p.cols, p.h
    if isinstance(h, pxc.Slope):
        h = None if free else pxc.Slope(np.pad(h.weights, (0, more), "edge"))
    elif isinstance(h, pxc.GroupLasso):
        groups = np.arange(p.cols + more) // GROUP
        h = replace(h, groups=np.where(free & (groups >= p.cols // GROUP), -1, groups))
    elif free:
        h = replace(h, factors=np.r_[np.ones(p.cols), np.zeros(more)])
    return h and (replace(p.f, matrix=matrix, intercept=not free), h)


def _empty_columns(p: Solved) -> Changed:
    if not sparse.issparse(p.f.matrix):
        return None
    matrix = p.f.matrix.copy()
    matrix.resize(matrix.shape[0], 10 * p.cols)
    return _widened(p, matrix, free=False)


def _column_of_ones(p: Solved) -> Changed:
    blocks = [p.f.matrix, np.ones((p.f.matrix.shape[0], 1))]
    matrix = sparse.hstack(blocks, "csr") if sparse.issparse(p.f.matrix) else np.hstack(blocks)
    return _widened(p, matrix, free=True)


def _by_columns(p: Solved) -> Changed:
    matrix = p.f.matrix.tocsc() if sparse.issparse(p.f.matrix) else np.asfortranarray(p.f.matrix)
    return _with_matrix(p, matrix), p.h


def _dense_only(p: Solved, change: Callable[[Any], Any]) -> Changed:
    return None if sparse.issparse(p.f.matrix) else (_with_matrix(p, change(p.f.matrix)), p.h)


def _one_bound(p: Solved, distance: float) -> Changed:
    """At zero, or this far above the coefficient, for the largest positive one."""
    j, upper = np.argmax(p.w), np.full(p.cols, np.inf)
    upper[j] = distance * p.w[j]
    return _net(p, upper=upper)


def _one_sign(p: Solved) -> Changed:
    return _net(p, lower=np.where(np.arange(p.cols) == np.argmax(p.w), 0, -np.inf))


def _as_other(p: Solved, form: str) -> Changed:
    """The same function as another kind of penalty."""
    if not isinstance(p.h, pxc.ElasticNet):
        return None
    if form == "groups":
        return p.f, pxc.GroupLasso(p.h.l1, np.arange(p.cols), l2=p.h.l2)
    return (p.f, pxc.Slope(np.full(p.cols, p.h.l1))) if p.h.l1 else None


def _as_ball(p: Solved) -> Changed:
    if not isinstance(p.h, pxc.ElasticNet):
        return None
    return p.f, pxc.L1Ball(abs(p.w).sum()) if p.h.l1 else pxc.L2Ball(float(np.linalg.norm(p.w)))


def _weighted(p: Solved, spread: float) -> Changed:
    logarithms = np.random.default_rng(0).normal(1, spread, p.f.matrix.shape[0])
    return replace(p.f, weights=np.exp(logarithms)), p.h


SAME_OPTIMUM: dict[str, Callable[[Solved], Changed]] = {
    "by columns": _by_columns,
    "as CSR": lambda p: _dense_only(p, sparse.csr_array),
    "as float32": lambda p: (_with_matrix(p, p.f.matrix.astype("f4")), p.h),
    "empty columns": _empty_columns,
    "one inactive sign": _one_sign,
    "one loose bound": lambda p: _one_bound(p, 2),
    "loose bounds": lambda p: _net(p, lower=-2 * abs(p.w).max(), upper=2 * abs(p.w).max()),
    "factors of one": lambda p: _net(p, factors=np.ones(p.cols)),
    "equal weights": lambda p: _weighted(p, 0),
    "large units": lambda p: _in_units(p, np.full(p.cols, 1e4)),
    "uneven units": lambda p: _in_units(p, _uneven(p)),
    "as groups": lambda p: _as_other(p, "groups"),
    "as SLOPE": lambda p: _as_other(p, "slope"),
    "columns plus 100": lambda p: _dense_only(p, lambda matrix: matrix + 100),
    "column of ones": _column_of_ones,
}
OTHER_OPTIMUM: dict[str, Callable[[Solved], Changed]] = {
    "one active bound": lambda p: _one_bound(p, 0.5),
    "no negatives": lambda p: _net(p, lower=0),
    "ten unpenalised": lambda p: _net(p, factors=np.arange(p.cols) >= 2 * GROUP),
    "uneven weights": lambda p: _weighted(p, 2),
    "uneven units, same penalty": lambda p: (_scaled(p, _uneven(p) ** 0.5), p.h),
    "as a ball": _as_ball,
    "no intercept": lambda p: (replace(p.f, intercept=False), p.h),
}


def _time(f: pxc.GLM, h: Any, options: Options, limit: float) -> tuple[float, pxc.Result]:
    """The least CPU time of up to five solves, each stopped at the limit."""
    times: list[float] = []
    while not times or (len(times) < 5 and sum(times) < options.budget / 5):
        start = time.process_time()
        settings = {"threads": 1, **options.settings}
        result = pxc.solve(
            f, h, interrupt=lambda s=start: time.process_time() > s + limit, **settings
        )
        times.append(time.process_time() - start)
    return min(times), result


def _slowdowns(shape: Synthetic, kind: str, options: Options) -> Iterator[tuple[str, float]]:
    """The unchanged problem's seconds come first. A solve that fails counts as infinitely slow."""
    f = _problem(shape)
    h = _penalty(kind, f, 0.2)
    seconds, plain = _time(f, h, options, np.inf)
    yield "", seconds
    for name, change in (SAME_OPTIMUM | OTHER_OPTIMUM).items():
        if changed := change(Solved(f, h, plain.x[:-1])):
            took, result = _time(*changed, options, MOST_SLOWDOWN * seconds)
            agrees = name in OTHER_OPTIMUM or abs(result.objective / plain.objective - 1) < ACCURACY
            yield name, took / seconds if result.outcome == "converged" and agrees else np.inf


def _by_sortedl1(f: pxc.GLM, h: pxc.Slope, optimum: float, options: Options) -> float:
    """Its least CPU time, at the loosest tolerance that reaches the accuracy."""
    matrix = f.matrix.tocsc() if sparse.issparse(f.matrix) else np.asfortranarray(f.matrix)
    y = np.asarray(f.targets)
    loss, labels = ("quadratic", y) if f.loss == "squared" else ("logistic", 1.0 * (y > 0))
    for tolerance in 10 ** -np.arange(2, 10, 0.5):
        model, times = Slope(h.weights, loss=loss, tol=tolerance), list[float]()
        while len(times) < 5 and sum(times) < options.budget:
            start = time.process_time()
            model.fit(matrix, labels)
            times.append(time.process_time() - start)
            z = matrix @ model.coef_ + model.intercept_
            losses = (z - y) ** 2 / 2 if f.loss == "squared" else np.logaddexp(0, -y * z)
            objective = losses.mean() + np.sort(abs(model.coef_))[::-1] @ h.weights
            if objective > optimum * (1 + ACCURACY):
                break
        else:
            return min(times)
    return np.inf


def _race_slope(shape: Synthetic, share: float, options: Options) -> Row:
    f = _problem(shape)
    h = _penalty("slope", f, share)
    seconds, result = _time(f, h, options, np.inf)
    peer = _by_sortedl1(f, h, result.objective, options)
    row: Row = {"share": share, "non-zeros": result.nonzeros, "proxcubic, s": seconds}
    return row | {"sortedl1, s": peer, "speed-up": peer / seconds}


def run(options: Options, report: Report) -> None:
    """Give each case's worst change of either kind, and all of them in the JSON file."""
    cases = options.matching(f"{shape}-{kind}" for shape in SHAPES for kind in PENALTIES)
    for case in cases:
        name, kind = case.split("-")
        ratios = report.details[case] = dict(_slowdowns(SHAPES[name], kind, options))
        row: Row = {"case": case, "seconds": ratios.pop("")}
        for title, changes in (("same optimum", SAME_OPTIMUM), ("another", OTHER_OPTIMUM)):
            ratio, worst = max((ratios[name], name) for name in changes if name in ratios)
            row |= {f"worst change, {title}": worst, f"slowdown, {title}": ratio}
        report.row("Cliffs", row)
    for name, shape in SHAPES.items():
        if f"{name}-slope" in cases and shape.cols > shape.rows:
            for share in SHARES_OF_SLOPE:
                report.row("SLOPE", {"case": name} | _race_slope(shape, share, options))
