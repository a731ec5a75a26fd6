"""What solves return."""

from ctypes import byref, c_char, c_int64
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from . import _header as c
from ._arrays import Array, Integers, load
from ._errors import check
from ._library import bare
from ._names import read_results, traced_results
from ._scope import Handle

_OUTCOMES = {
    c.PXC_UNSOLVED: "unsolved",
    c.PXC_CONVERGED: "converged",
    c.PXC_ITERATION_LIMIT: "iteration_limit",
    c.PXC_SAMPLE_LIMIT: "sample_limit",
    c.PXC_TIME_LIMIT: "time_limit",
    c.PXC_STOPPED: "stopped",
    c.PXC_STALLED: "stalled",
    c.PXC_UNBOUNDED: "unbounded",
    c.PXC_INFEASIBLE: "infeasible",
}


class Result(SimpleNamespace):
    """What a solve found. `proxcubic.results()` explains each figure.

    Attributes:
        x: the best iterate; for `progress`, the current one.
        outcome: "converged", "iteration_limit", "sample_limit", "time_limit", "stopped", "stalled",
            "unbounded" or "infeasible"; for `progress`, "unsolved".
        multipliers: one for each row of each matrix in the penalty; empty for `progress`.
        trace: each numeric result after each iteration, by name; empty for `progress`.
    """

    x: Array
    trace: dict[str, Array]
    outcome: str
    message: str
    objective: float
    residual: float
    duality_gap: float
    certified: int
    iterations: int
    inner_iterations: int
    nonzeros: int
    eta: float
    step_length: float
    batch_size: int
    samples_drawn: int
    value_samples: int
    gradient_samples: int
    hvp_samples: int
    solve_seconds: float
    subsolver_used: str
    reductions: int
    reduced_bytes: int
    progressive_loss: float
    drift: int
    prior_rows: float
    violation: float
    multipliers = np.empty(0)  # a result that release 1.1.0 pickled has none

    def __repr__(self) -> str:
        shown = ("outcome", "objective", "iterations", "x")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


@dataclass(frozen=True, eq=False)
class Path:
    """`x[k]`, `outcomes[k]` and `objectives[k]` belong to f + `scales[k]` h."""

    scales: Array
    x: Array
    outcomes: NDArray[np.str_]
    objectives: Array


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """`losses[k, j]` is the mean loss on fold j of the fit at `scales[k]` without that fold.

    `outcomes[k, j]` is that fit's outcome.
    """

    scales: Array
    losses: Array
    outcomes: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Choice(CrossValidation):
    """A cross-validation, from the largest scale to the smallest, and the point that it chose.

    Attributes:
        means, standard_errors: of each point's losses; NaN where too few folds reached it.
        best, chosen: the point of least mean, and that which the rule takes. They are None if the
            search was stopped before it could compare two.
        past_minimum: whether the path was extended as far as could be of use.
        cut_short: whether an added point did not converge, and was dropped.
        fold_of_row: None if the folds were given as a matrix.
    """

    means: Array
    standard_errors: Array
    best: int | None
    chosen: int | None
    past_minimum: bool
    cut_short: bool
    fold_of_row: Integers | None


@dataclass(frozen=True, eq=False)
class Separation:
    """Each array has an entry for each coefficient but the intercepts.

    Attributes:
        directions: 1 or -1 if f never rises as the coefficient goes to infinity that way, else 0.
        thresholds: the column's value at which the outcomes part.
    """

    directions: NDArray[np.int32]
    thresholds: Array


def read_choice(address: int, rows: int, folds: int) -> Choice:
    found = c.pxc_choice.from_address(address)
    points = found.points
    return Choice(
        load(found.scales, points),
        load(found.losses, points * folds).reshape(points, folds),
        outcome_names(load(found.outcomes, points * folds, np.int32).reshape(points, folds)),
        load(found.means, points),
        load(found.standard_errors, points),
        found.best if found.best >= 0 else None,
        found.chosen if found.chosen >= 0 else None,
        bool(found.past_minimum),
        bool(found.cut_short),
        load(found.fold_of_row, rows, np.int64) if found.fold_of_row else None,
    )


def _outcome(code: int) -> str:
    return _OUTCOMES.get(code, "unknown")


def outcome_names(codes: NDArray[np.int32]) -> NDArray[np.str_]:
    return np.array([_outcome(int(code)) for code in codes.flat]).reshape(codes.shape)


def result_so_far(solver: Handle, x: Array) -> Result:
    return Result(x=x, multipliers=np.empty(0), trace={}, **read_results(solver))


def _multipliers(solver: Handle) -> Array:
    count = c_int64()
    check(c.pxc_solver_get_multipliers(solver, 0, None, byref(count)))
    multipliers = np.empty(count.value)
    if count.value > 0:
        check(c.pxc_solver_get_multipliers(solver, count.value, multipliers, byref(count)))
    return multipliers


def final_result(solver: Handle, x: Array) -> Result:
    result = result_so_far(solver, x)
    result.outcome = _outcome(c.pxc_solver_outcome(solver))
    result.multipliers = _multipliers(solver)
    names, count = traced_results(), result.iterations
    table = np.empty((len(names), count))
    get_trace, length, stride = bare(c.pxc_solver_get_trace), c_int64(count), table.strides[0]
    start = c_char.from_address(table.ctypes.data)
    for k, encoded in enumerate(names.values()):
        if code := get_trace(solver, encoded, length, byref(start, k * stride)):
            check(code)
    result.trace = dict(zip(names, table, strict=True))
    return result
