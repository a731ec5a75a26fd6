"""The first-order methods, each tuned on a grid for the very problem and budget it is run on."""

import ctypes
import itertools
from ctypes import c_double, c_int64, c_void_p

import numpy as np
from harness.data import Array
from numpy.typing import NDArray

from .problem import Problem, compiled

Budgets = NDArray[np.int64]
Setting = tuple[float, float]

# The values of each method's second parameter; see baselines.cpp.
_PARAMETERS = {
    "comid": (0.0, 0.5, 1.0),
    "ipgm": (1.001, 1.004, 1.016),
    "aipgm": (1.004, 1.016, 1.064),
    "prox_svrg": (0.5, 2.0),
    "katyusha": (0.5, 2.0),
}


class _Run(ctypes.Structure):
    _fields_ = (
        ("step", c_double),
        ("parameter", c_double),
        ("count", c_int64),
        ("budgets", c_void_p),
        ("answers", c_void_p),
    )


def errors(name: str, problem: Problem, stream: int, setting: Setting, budgets: Budgets) -> Array:
    """Return F - F* after each number of gradients."""
    answers = np.zeros((budgets.size, problem.cols))
    run = _Run(*setting, budgets.size, budgets.ctypes.data, answers.ctypes.data)
    compiled()[name](problem.native(stream), ctypes.byref(run))
    return np.array([problem.error(x) for x in answers])


def tune(name: str, problem: Problem, stream: int, budgets: Budgets) -> Setting:
    """For each parameter, walk the step from 1 / L by factors of two while the error falls."""

    def score(setting: Setting) -> float:
        # The geometric mean over the last budgets still ranks runs that end at rounding errors.
        last = errors(name, problem, stream, setting, budgets)[-3:]
        return float(np.log(np.maximum(last, 1e-15)).mean())

    scores: dict[Setting, float] = {}
    for parameter, factor in itertools.product(_PARAMETERS[name], (2.0, 0.5)):
        start = (1 / problem.lipschitz, parameter)
        if start not in scores:
            scores[start] = score(start)
        previous = scores[start]
        for power in range(1, 16):
            setting = (start[0] * factor**power, parameter)
            scores[setting] = score(setting)
            if not scores[setting] < previous:
                break
            previous = scores[setting]
    return min(scores, key=lambda setting: scores[setting])
