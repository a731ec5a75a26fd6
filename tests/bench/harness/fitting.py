"""proxcubic's fit of a problem, from the arrays in memory to the answer."""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from .data import Array
from .library import Handle, Settings, Solver, call, library, matrix_handle
from .problem import Problem
from .timing import Timing, measure


def penalty(problem: Problem) -> Handle:
    """Make h."""
    case = problem.case
    if not case.group:
        return Handle("penalty_create_elastic_net", case.l1, case.l2)
    groups = np.tile(np.arange(problem.cols, dtype=np.int64) // case.group_size, problem.responses)
    layout = (groups.size, groups, len(problem.group_starts), None)
    return Handle("penalty_create_group_lasso", case.group, case.l1, case.l2, *layout)


def fit(
    problem: Problem, settings: Settings, observe: Callable[[Array], None] | None = None
) -> tuple[Solver, Array]:
    """Create every handle and solve. All of this is inside the clock."""
    case, data = problem.case, problem.data
    matrix = matrix_handle(data.matrix)
    if problem.responses > 1:
        targets = (problem.responses, data.targets)
        f = Handle("problem_create_multiresponse", matrix, *targets, case.intercept)
    else:
        f = Handle("problem_create_glm", matrix, data.targets, case.loss, case.intercept)
    if data.events is not None:
        call("problem_set_events", f, problem.rows, data.events, None)
    if data.offsets is not None:
        call("problem_set_offsets", f, problem.rows, data.offsets)
    solver = Solver({"threads": problem.threads} | settings)
    if observe:
        solver.watch(observe)
    if case.path_ratio:
        return solver, solver.solve_path(f, penalty(problem), problem.scales)
    return solver, solver.solve(f, penalty(problem))


def timed_fit(problem: Problem, settings: Settings, budget: float) -> Timing[tuple[Solver, Array]]:
    """Time the fit, with OpenBLAS held to the same number of threads."""
    library()  # only a BLAS that is loaded can be limited
    _ = problem.scales  # given to every solver, so computed outside the clock
    with threadpool_limits(problem.threads):
        return measure(lambda: fit(problem, settings), budget)
