"""LIBLINEAR's logistic regression: primal and dual for L2, and newGLMNET for L1."""

import ctypes
from functools import partial
from importlib.metadata import version

import numpy as np
from liblinear import liblinearutil

from ..data import Array
from ..problem import Answer, Problem
from .peer import Fit, Peer, is_single

VERSION = version("liblinear-official")
PRIMAL, L1, DUAL = 0, 6, 7


def _setup(solver: int, problem: Problem) -> Fit:
    case = problem.case
    nodes = liblinearutil.problem(problem.data.targets, problem.data.matrix)
    flags = f"-q -s {solver} -c {1 / (problem.rows * (case.l1 + case.l2))!r}"
    if case.intercept:
        flags += " -B 1 -R"  # without -R the bias is penalised
    seed = ctypes.CDLL(None).srand

    def fit(tolerance: float) -> Answer:
        seed(1)  # it shuffles with rand()
        model = liblinearutil.train(nodes, liblinearutil.parameter(f"{flags} -e {tolerance!r}"))

        def unpack() -> Array:
            x = np.ctypeslib.as_array(model.w, (problem.cols + case.intercept,))
            return np.asarray(x * model.get_labels()[0])

        return unpack

    return fit


def _is_ridge(problem: Problem) -> bool:
    return is_single(problem, "logistic") and not problem.case.l1


PEERS = [
    Peer("liblinear primal", _is_ridge, partial(_setup, PRIMAL), ("csr",), is_serial=True),
    Peer(
        "liblinear dual",
        lambda p: _is_ridge(p) and not p.case.intercept,  # it cannot leave the bias unpenalised
        partial(_setup, DUAL),
        ("csr",),
        first_tolerance=10,
        is_serial=True,
    ),
    Peer(
        "liblinear l1",
        lambda p: is_single(p, "logistic") and not p.case.l2,
        partial(_setup, L1),
        ("csr",),
        is_serial=True,
    ),
]
