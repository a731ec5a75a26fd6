"""Peak memory beyond the caller's arrays, and what ten times the rows or columns cost."""

from dataclasses import dataclass, replace

from threadpoolctl import threadpool_limits

from ..cases import Case, listed
from ..datasets import load
from ..fitting import fit, timed_fit
from ..isolation import MIB, isolated, with_peak_memory
from ..options import Options
from ..problem import Problem
from ..report import Report
from ..synthetic import Synthetic

_DENSE = Synthetic("logistic", 40_000, 100, 11)
_SPARSE = Synthetic("logistic", 20_000, 20_000, 12, per_row=30)

# Ten times the columns come at the same density, so with ten times the entries.
GROWTH = {
    "dense-rows": (_DENSE, replace(_DENSE, rows=10 * _DENSE.rows)),
    "sparse-rows": (_SPARSE, replace(_SPARSE, rows=10 * _SPARSE.rows)),
    "sparse-columns": (
        _SPARSE,
        replace(_SPARSE, cols=10 * _SPARSE.cols, per_row=10 * _SPARSE.per_row),
    ),
}


@dataclass(frozen=True)
class _Cost:
    outcome: str
    iterations: int
    extra_bytes: int
    seconds: float


def _cost(problem: Problem, options: Options, *, timed: bool) -> _Cost:
    """Fit in a fork, so that no buffer left by an earlier fit hides an allocation."""

    def work() -> _Cost:
        with threadpool_limits(1):
            (solver, _), extra = with_peak_memory(lambda: fit(problem, options.settings))
        seconds = timed_fit(problem, options.settings, options.budget).cpu if timed else 0
        return _Cost(solver.get("outcome"), solver.get("iterations"), extra, seconds)

    return isolated(work)


def _memory(case: Case, options: Options, report: Report) -> None:
    problem = Problem(case, load(case.source))
    cost, data_bytes = _cost(problem, options, timed=False), problem.data.matrix_bytes
    report.row(
        "Peak resident memory beyond the caller's arrays, the library's code included",
        {
            "case": case.name,
            "outcome": cost.outcome,
            "matrix, MiB": data_bytes / MIB,
            "n + d doubles, MiB": 8 * (problem.rows + problem.cols) / MIB,
            "extra, MiB": cost.extra_bytes / MIB,
            "extra / matrix": cost.extra_bytes / data_bytes,
        },
    )


def _growth(case: Case, larger: Synthetic, options: Options, report: Report) -> None:
    small, large = (
        _cost(Problem(case, load(source)), options, timed=True) for source in (case.source, larger)
    )
    report.row(
        "Ten times the size, on one thread",
        {
            "case": case.name,
            "outcomes": f"{small.outcome}, {large.outcome}",
            "iterations": f"{small.iterations}, {large.iterations}",
            "CPU, s": small.seconds,
            "CPU at 10x, s": large.seconds,
            "time ratio": large.seconds / small.seconds,
            "extra, MiB": small.extra_bytes / MIB,
            "extra at 10x, MiB": large.extra_bytes / MIB,
            "memory ratio": large.extra_bytes / small.extra_bytes,
        },
    )


def run(options: Options, report: Report) -> None:
    """Measure the listed cases' memory, then each growth with an L1 and with an L2 term."""
    larger = {
        Case(f"{name}-{term}", small, "logistic", l1=l1, l2=l2): large
        for name, (small, large) in GROWTH.items()
        for term, l1, l2 in (("l1", 1e-4, 0), ("l2", 0, 1e-4))
    }
    for case in options.select([*listed(), *larger]):
        if case in larger:
            _growth(case, larger[case], options, report)
        else:
            _memory(case, options, report)
