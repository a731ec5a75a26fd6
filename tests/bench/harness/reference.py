"""The optimum of each case: the listed one, or that of a tight solve with a small KKT residual."""

import numpy as np

from .cache import recall, remember
from .cases import MIDSIZE, MIDSIZE_UNTOUCHED
from .data import Array
from .fitting import fit
from .isolation import isolated
from .peers import peers_for
from .problem import Problem

LARGEST_RESIDUAL = 1e-7  # F's error is of the order of its square


def optima(problem: Problem) -> Array:
    """Return the least F at each point."""
    case = problem.case
    if case.optimum is not None:
        return np.array([case.optimum])
    if recall("optima", case.name, case) is None:
        remember("optima", case.name, case, _verified_optima(problem))
    return np.array(recall("optima", case.name, case)["optima"])


def _tight_solve(problem: Problem) -> tuple[str, Array]:
    case = problem.case
    is_long = case in MIDSIZE + MIDSIZE_UNTOUCHED
    if is_long or case.loss in ("multinomial", "cox", "multiresponse"):  # peers take too long
        return "proxcubic", fit(problem, {"tolerance": 1e-13})[1]
    sparse = case.l1 or case.group
    newton = "sklearn newton-cg" if problem.cols > problem.rows else "sklearn newton-cholesky"
    prefix, tolerance = ("adelie (", 1e-16) if sparse else (newton, 1e-11)
    peer = [peer for name, peer in peers_for(problem).items() if name.startswith(prefix)][-1]
    prepared = peer.prepare(problem)

    def solve() -> Array:
        answer = prepared(tolerance)
        return answer()

    return peer.name, isolated(solve)


def _verified_optima(problem: Problem) -> dict[str, object]:
    solver, x = _tight_solve(problem)
    residual = problem.residual(x)
    if not residual <= LARGEST_RESIDUAL:
        raise RuntimeError(f"{solver} left a KKT residual of {residual} on {problem.case.name}")
    return {"solver": solver, "residual": residual, "optima": problem.objectives(x).tolist()}
