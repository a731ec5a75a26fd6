"""Error against oracle calls, for the paper's online and finite-sum tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness.data import Array
from matplotlib.figure import Figure

from . import baselines
from .problem import Problem

DATA = "ijcnn1"
ONLINE_SAMPLES = 300_000
PASSES = 30
SEEDS = 3
LEAST_ERROR = 1e-11


@dataclass(frozen=True)
class Table:
    """One setting of the paper's tables."""

    title: str
    online: bool
    l1: float
    l2: float
    # The paper's p in: calls ~ error^-p. None stands for a linear rate.
    exponents: dict[str, float | None]


_ONLINE = ("comid", "ipgm", "aipgm", "ipcnm", "aipcnm")
_FINITE = ("prox_svrg", "katyusha", "ipcnm", "aipcnm")
TABLES = (
    Table("online, convex", True, 1e-4, 0, dict(zip(_ONLINE, (2, 3, 2.5, 2.5, 2), strict=True))),
    Table(
        "online, strongly convex",
        True,
        0,
        1e-4,
        dict(zip(_ONLINE, (1, 1, 1, 4 / 3, 1), strict=True)),
    ),
    Table("finite, convex", False, 1e-4, 0, dict(zip(_FINITE, (1, 0.5, 0.5, 1 / 3), strict=True))),
    Table("finite, strongly convex", False, 0, 1e-4, dict.fromkeys(_FINITE)),
)


@dataclass(frozen=True)
class Curve:
    """Errors, with the distinct samples and the oracle calls that led to them."""

    samples: Array
    calls: Array
    errors: Array

    def exponent(self, cost: Array) -> str:
        """Fit p over the second half of the range of errors, in logarithms."""
        errors = np.maximum(self.errors, LEAST_ERROR)
        late = (errors <= np.sqrt(errors.max() * errors.min())) & (errors > LEAST_ERROR)
        if late.sum() < 3:
            return "-"
        return f"{-1 / np.polyfit(np.log(cost[late]), np.log(errors[late]), 1)[0]:.2f}"

    def calls_to(self, error: float) -> str:
        """Return the calls at which the error is first that small."""
        reached = self.calls[self.errors <= error]
        return f"{reached[0]:.1e}" if reached.size else "not reached"


def _own_curve(problem: Problem, method: str, streams: range) -> Curve:
    runs = []
    for stream in streams:
        limit = {"max_samples": ONLINE_SAMPLES} if stream else {"tolerance": LEAST_ERROR}
        history = problem.solve(stream, {"method": method, **limit})
        runs.append(np.array([(drawn, calls, problem.error(x)) for drawn, calls, x in history]).T)
    # Runs differ a little in their batches, so the others are read at the first one's.
    samples, calls, errors = runs[0]
    others = [np.interp(samples, run[0], run[2]) for run in runs[1:]]
    return Curve(samples, calls, np.mean([errors, *others], axis=0))


def _curve(table: Table, problem: Problem, method: str) -> Curve:
    streams = range(1, SEEDS + 1) if table.online else range(1)
    if method.endswith("ipcnm"):
        return _own_curve(problem, method, streams)
    if table.online:
        budgets = np.geomspace(1e3, ONLINE_SAMPLES, 25).astype(np.int64)
    else:
        budgets = problem.rows * np.arange(3, PASSES + 1, 3)
    setting = baselines.tune(method, problem, streams[0], budgets)
    runs = [baselines.errors(method, problem, stream, setting, budgets) for stream in streams]
    return Curve(budgets.astype(float), budgets.astype(float), np.mean(runs, axis=0))


def rows(plot: Path) -> Iterator[list[str]]:
    """Yield a heading, then a row for each method of each table; then save the plot."""
    yield ["setting", "method", "paper's p", "p, calls", "p, samples", "calls", "last error"]
    figure = Figure(figsize=(9, 6), layout="constrained")
    for table, panel in zip(TABLES, figure.subplots(2, 2).flat, strict=True):
        problem = Problem(DATA, table.l1, table.l2)
        for method, stated in table.exponents.items():
            curve = _curve(table, problem, method)
            errors = np.maximum(curve.errors, LEAST_ERROR)
            style = {"ipcnm": "k-", "aipcnm": "r--"}.get(method, ":")
            panel.loglog(curve.calls, errors, style, label=method)
            yield [
                table.title,
                method,
                "linear" if stated is None else f"{stated:.2f}",
                curve.exponent(curve.calls),
                curve.exponent(curve.samples) if table.online else "",
                curve.calls_to(1e-3 if table.online else 1e-6),
                f"{errors[-1]:.1e}",
            ]
        panel.set(title=table.title, xlabel="oracle calls", ylabel="F - F*")
        panel.legend(fontsize=8)
    figure.savefig(plot, dpi=80)
