"""proxcubic's fit of a problem, from the arrays in memory to the answer."""

import os
from collections.abc import Callable

import numpy as np

import proxcubic as pxc

from .data import Array
from .library import Settings
from .problem import Problem
from .timing import Timing, measure


def penalty(problem: Problem, factors: Array | None = None) -> pxc.Penalty:
    """Make h."""
    case = problem.case
    if not case.group:
        return pxc.ElasticNet(l1=case.l1, l2=case.l2, factors=factors)
    groups = np.tile(np.arange(problem.cols) // case.group_size, problem.responses)
    return pxc.GroupLasso(case.group, groups, l1=case.l1, l2=case.l2, factors=factors)


def glm(problem: Problem) -> pxc.GLM:
    """Make f."""
    case, data = problem.case, problem.data
    return pxc.GLM(
        data.matrix,
        data.targets,
        "squared" if case.loss == "multiresponse" else case.loss,
        intercept=bool(case.intercept),
        offsets=data.offsets,
        events=data.events,
    )


def fit(
    problem: Problem, settings: Settings, observe: Callable[[Array], None] | None = None
) -> tuple[pxc.Solver, Array]:
    """Create every handle and solve. All of this is inside the clock."""
    if os.environ.get("OMP_NUM_THREADS") != str(problem.threads):
        os.environ["OMP_NUM_THREADS"] = str(problem.threads)  # for the check of the matrix
    f = glm(problem)
    progress = (lambda so_far: observe(so_far.x)) if observe else None
    solver = pxc.Solver(progress=progress, threads=problem.threads).set(**settings)
    if problem.case.path_ratio:
        return solver, solver.solve_path(f, penalty(problem), problem.scales).x
    return solver, solver.solve(f, penalty(problem)).x


def timed_fit(
    problem: Problem, settings: Settings, budget: float
) -> Timing[tuple[pxc.Solver, Array]]:
    """Time the fit."""
    _ = problem.scales  # given to every solver, so computed outside the clock
    return measure(lambda: fit(problem, settings), budget)
