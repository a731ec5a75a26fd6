"""The optimum of each case: the listed one, or that of a tightly converged peer."""

import numpy as np

from .cache import recall, remember
from .data import Array
from .isolation import isolated
from .peers import peers_for
from .problem import Problem

LARGEST_RESIDUAL = 1e-7  # F's error is of the order of its square


def optima(problem: Problem) -> Array:
    """Return the least F at each point. No result of proxcubic enters it."""
    case = problem.case
    if case.optimum is not None:
        return np.array([case.optimum])
    if recall("optima", case.name, case) is None:
        remember("optima", case.name, case, _solve_tightly(problem))
    return np.array(recall("optima", case.name, case)["optima"])


def _solve_tightly(problem: Problem) -> dict[str, object]:
    case = problem.case
    if case.l1 or case.group:
        prefix, tolerance = "adelie (", 1e-16
    elif case.loss == "multinomial":
        prefix, tolerance = "sklearn newton-cg", 1e-9
    else:
        prefix, tolerance = "sklearn newton-cholesky", 1e-11
    peer = [peer for name, peer in peers_for(problem).items() if name.startswith(prefix)][-1]
    fit = peer.prepare(problem)

    def solve() -> Array:
        answer = fit(tolerance)
        return answer()

    x = isolated(solve)
    residual = problem.residual(x)
    if not residual <= LARGEST_RESIDUAL:
        raise RuntimeError(f"{peer.name} left a KKT residual of {residual} on {case.name}")
    return {"solver": peer.name, "residual": residual, "optima": problem.objectives(x).tolist()}
