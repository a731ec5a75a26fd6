"""Excess risk after a million samples: the online methods, the exact fit, and tuned COMID."""

from collections.abc import Iterator

import numpy as np

from . import baselines
from .problem import Problem

SAMPLES = 1_000_000
STREAMS = range(1, 11)
METHODS = ("ipcnm", "aipcnm")


def rows(names: list[str]) -> Iterator[list[str]]:
    """Yield a heading, then a row for each data set."""
    yield ["data", "exact fit", *(f"{name} / exact" for name in (*METHODS, "COMID"))]
    budgets = np.array([SAMPLES])
    for name in names:
        problem = Problem(name, 0, 1e-4)
        setting = baselines.tune("comid", problem, STREAMS[0], budgets)
        risks = []
        for stream in STREAMS:
            answers = [problem.exact_fit(stream, SAMPLES)] + [
                problem.solve(stream, {"method": method, "max_samples": SAMPLES})[-1][2]
                for method in METHODS
            ]
            comid = baselines.errors("comid", problem, stream, setting, budgets)
            risks.append([*map(problem.error, answers), *comid])
        exact, *others = np.mean(risks, axis=0)
        yield [name, f"{exact:.2e}", *(f"{risk / exact:.2f}" for risk in others)]
