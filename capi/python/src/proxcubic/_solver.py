"""Solves, paths and cross-validation."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _header as c
from ._arrays import Array, Integers, integers, load, reals, store
from ._errors import Stop, check
from ._glm import GLM
from ._library import Owned
from ._matrix import shape_of
from ._names import read, write
from ._objective import AnyProblem, pose, pose_penalty
from ._penalties import Penalty
from ._results import (
    Choice,
    CrossValidation,
    Path,
    Result,
    Separation,
    final_result,
    outcome_names,
    read_choice,
    result_so_far,
)
from ._scope import Handle, Scope, create
from ._signals import signals_arrive_here
from ._stream import Stream


@contextmanager
def _keeping(best_iterate: Array) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        vars(error)["best_iterate"] = best_iterate  # setattr fails on a frozen exception
        raise


def _rows_of(problem: GLM) -> int:
    if not isinstance(problem, GLM):
        raise TypeError(f"problem must be a GLM, not {type(problem).__name__}")
    return shape_of(problem.matrix)[0]


def _partition(folds: ArrayLike, rows: int) -> tuple[int, Integers | None]:
    """The number of folds, and each row's if they are given."""
    if np.ndim(folds) == 0:
        fold_of_row, count = None, int(integers("folds", folds, ()))
    else:
        fold_of_row = integers("folds", folds, (rows,))
        count = int(fold_of_row.max(initial=-1)) + 1
    if not 2 <= count <= rows:
        raise ValueError(f"there are {count} folds; there must be from 2 to {rows}")
    return count, fold_of_row


class Solver:
    """Keeps options, and the place in a stream. It serves one solve at a time.

    Args:
        progress: gets the `Result` so far after each iteration.
        log: gets a table, line by line; try `print`.
        interrupt: is called often, within iterations too, and stops the solve by returning true.
        options: any of `proxcubic.options()`, such as `tolerance=1e-9`.
    """

    def __init__(
        self,
        *,
        progress: Callable[[Result], object] | None = None,
        log: Callable[[str], object] | None = None,
        interrupt: Callable[[], object] | None = None,
        **options: float | str,
    ) -> None:
        self._progress, self._log, self._interrupt = progress, log, interrupt
        self._lock = threading.Lock()
        self._handle = Owned(create(c.pxc_solver_create), c.pxc_solver_destroy)
        self.set(**options)

    def set(self, **options: float | str) -> Self:
        """Changes options, and returns the solver."""
        with self._alone():
            for name, value in options.items():
                write(self._handle, name, value)
        return self

    def get(self, name: str) -> Any:
        """An option, or a result of the last solve, path or cross-validation."""
        with self._alone():
            return read(self._handle, name)

    def solve(
        self, problem: AnyProblem, penalty: Penalty | None = None, x0: ArrayLike | None = None
    ) -> Result:
        """As `proxcubic.solve`."""
        with self._solving() as scope:
            f, h, dimension = pose(scope, problem, penalty)
            x = np.zeros(dimension) if x0 is None else reals("x0", x0).copy()
            with _keeping(x):
                scope.run(c.pxc_solve, self._handle, f, h, len(x), x)
                return final_result(self._handle, x)

    def add_rows(self, stream: Stream, chunk: GLM, penalty: Penalty | None = None) -> int:
        """Gives the stream a chunk, which need not be kept, and returns how many rows it took.

        That is all of them, unless the solver was stopped. `penalty` should be the one for `solve`.
        A later chunk may have more columns or classes.
        """
        if not (isinstance(stream, Stream) and isinstance(chunk, GLM)):
            raise TypeError("stream must be a Stream, and chunk a GLM")
        with self._solving() as scope:
            rows, new_rows = stream._create(scope), chunk._create(scope)
            columns, blocks = stream._shape_with(chunk, new_rows)
            h, before = pose_penalty(scope, penalty, columns * blocks), stream._dimension(rows)
            try:
                scope.run(c.pxc_problem_add_rows, self._handle, rows, new_rows, h)
            finally:
                if stream._dimension(rows) != before:
                    stream._columns, stream._blocks = columns, blocks
            return int(read(self._handle, "samples_drawn"))

    def path_scales(
        self, problem: AnyProblem, penalty: Penalty, *, count: int = 100, ratio: float = 1e-3
    ) -> Array:
        """Scales that fall geometrically, the last being `ratio` times the first.

        The first is the least at which every penalised coefficient is zero.
        """
        scales = np.empty(max(count, 0))
        with self._solving() as scope:
            f, h, _ = pose(scope, problem, penalty)
            scope.run(c.pxc_path_scales, self._handle, f, h, ratio, count, scales)
        return scales

    def solve_path(self, problem: AnyProblem, penalty: Penalty, scales: ArrayLike) -> Path:
        """Minimises f + scales[k] h for each k, each from the one before.

        An exception's `best_iterate` is the path's x, with NaN for the points that were not solved.
        """
        scales = reals("scales", scales).copy()
        count = len(scales)
        codes, objectives = np.empty(count, np.int32), np.empty(count)
        with self._solving() as scope:
            f, h, dimension = pose(scope, problem, penalty)
            x = np.full((count, dimension), np.nan)
            outputs = dimension, x, codes, objectives
            with _keeping(x):
                scope.run(c.pxc_solve_path, self._handle, f, h, count, scales, *outputs)
        return Path(scales, x, outcome_names(codes), objectives)

    def cross_validate(
        self, problem: GLM, penalty: Penalty, scales: ArrayLike, *, folds: ArrayLike = 5
    ) -> CrossValidation:
        """Cross-validates a path, on the data in place.

        `folds` is their number, and rows are dealt by the option `seed`; or each row's, from 0.
        """
        fold_count, fold_of_row = _partition(folds, _rows_of(problem))
        scales = reals("scales", scales).copy()
        losses = np.empty((len(scales), fold_count))
        codes = np.empty(losses.shape, np.int32)
        with self._solving() as scope:
            f, h, _ = pose(scope, problem, penalty)
            by_fold = fold_count, fold_of_row, losses, codes
            scope.run(c.pxc_cross_validate, self._handle, f, h, len(scales), scales, *by_fold)
        return CrossValidation(scales, losses, outcome_names(codes))

    def choose_scale(
        self,
        problem: GLM,
        penalty: Penalty,
        scales: ArrayLike = 100,
        *,
        ratio: float | None = None,
        rule: Literal["min", "1se"] = "min",
        folds: ArrayLike = 5,
        score: Callable[[int, Array], float] | None = None,
    ) -> Choice:
        """Chooses the scale of any penalty by cross-validation.

        Args:
            scales: those to try, falling; or their number, and they fall geometrically.
            ratio: of the last of that number to the first. Without one it is 0.001, and points are
                then added until the least loss is passed.
            rule: the least mean loss, or the largest scale within one standard error of that.
            folds: as for `cross_validate`; or a matrix with a row for each split, whose entries say
                how often each row of the data is trained on, or if negative, tested on.
            score: `score(fold, x)` replaces the mean held-out loss; lower is better.
        """
        rows = _rows_of(problem)
        given = reals("scales", scales) if np.ndim(scales) else None
        if ratio is not None and not ratio > 0:
            raise ValueError(f"ratio is {ratio}; it must be above 0 and at most 1")
        grid = scales if given is None else len(given), given, ratio or 0.0
        uses, fold_of_row = None, None
        if np.ndim(folds) == 2:
            count = np.shape(folds)[0]
            uses = integers("folds", folds, (count, rows)).astype(np.int32)
        else:
            count, fold_of_row = _partition(folds, rows)

        def on_score(fold: int, dimension: int, x: int, loss: int) -> None:
            assert score is not None
            store(loss, "score", score(fold, load(x, dimension)))

        with self._solving() as scope:
            f, h, _ = pose(scope, problem, penalty)
            callback = None if score is None else scope.callback(c.pxc_score_fn, on_score)
            found = Handle()
            scope.defer(lambda: c.pxc_choice_destroy(found))
            rest = count, fold_of_row, uses, callback, None, False, byref(found)
            scope.run(c.pxc_choose_scale, self._handle, f, h, rule, *grid, *rest)
            return read_choice(found.value or 0, rows, count)

    def solve_with_dispersion(
        self, problem: GLM, penalty: Penalty | None = None, x0: ArrayLike | None = None
    ) -> tuple[Result, float]:
        """As `solve` for "negative_binomial", with the likeliest dispersion, which it returns."""
        dispersion = np.empty(1)
        with self._solving() as scope:
            f, h, dimension = pose(scope, problem, penalty)
            x = np.zeros(dimension) if x0 is None else reals("x0", x0).copy()
            with _keeping(x):
                scope.run(c.pxc_solve_with_dispersion, self._handle, f, h, len(x), x, dispersion)
                return final_result(self._handle, x), float(dispersion[0])

    def find_separation(self, problem: GLM) -> Separation:
        """Finds the columns that alone separate the outcomes, so that no coefficient is best."""
        with self._solving() as scope:
            f, _, dimension = pose(scope, problem, None)
            count = problem._penalised(dimension)
            directions, thresholds = np.empty(count, np.int32), np.empty(count)
            scope.run(c.pxc_find_separation, self._handle, f, count, directions, thresholds)
        return Separation(directions, thresholds)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("this Solver is busy; use another in a callback or another thread")
        try:
            yield
        finally:
            self._lock.release()

    @contextmanager
    def _solving(self) -> Iterator[Scope]:
        progress, log, interrupt = self._progress, self._log, self._interrupt

        def on_progress(_solver: int, dimension: int, x: int) -> None:
            if progress is not None:
                progress(result_so_far(self._handle, load(x, dimension)))

        def on_log(line: bytes) -> None:
            if log is not None:
                log(line.decode())

        def on_poll() -> None:
            if interrupt is not None and interrupt():
                raise Stop

        # Merely entering Python runs its signal handlers. Other threads are spared the GIL.
        polls = interrupt is not None or signals_arrive_here()
        with self._alone(), Scope() as scope:
            if progress is not None:
                callback = scope.callback(c.pxc_progress_fn, on_progress)
                check(c.pxc_solver_set_progress(self._handle, callback, None))
            if log is not None:
                callback = scope.callback(c.pxc_log_fn, on_log)
                check(c.pxc_solver_set_log(self._handle, callback, None))
            callback = scope.callback(c.pxc_interrupt_fn, on_poll) if polls else None
            check(c.pxc_solver_set_interrupt(self._handle, callback, None))
            yield scope


def solve(
    problem: AnyProblem,
    penalty: Penalty | None = None,
    x0: ArrayLike | None = None,
    **settings: Any,
) -> Result:
    """Minimises f + h from `x0`, or from zero. A limit is no error: read the result's `outcome`.

    `settings` are those of `Solver`. An exception from a callback or from Ctrl-C reaches the caller
    as itself, with the best x so far in its attribute `best_iterate`.
    """
    return Solver(**settings).solve(problem, penalty, x0)
