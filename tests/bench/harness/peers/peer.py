"""What the benchmark needs of another solver."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..data import Array, Layout
from ..problem import Answer, Problem
from ..synthetic import Synthetic

Fit = Callable[[float], Answer]  # from a tolerance; this call is what is timed
UNLIMITED = 1_000_000  # iterations, so that the tolerance alone ends a fit


@dataclass(frozen=True)
class Peer:
    """One solver of one package."""

    name: str
    accepts: Callable[[Problem], bool]
    setup: Callable[[Problem], Fit]
    layouts: tuple[Layout, ...]  # its preferred dense layout, then its sparse one
    first_tolerance: float = 1e-2  # where calibration starts
    has_jit: bool = False
    is_serial: bool = False  # it uses one thread whatever it is given

    def variants(self, density: float) -> list["Peer"]:
        """Split by layout, leaving out one that cannot be the faster."""
        if len(self.layouts) == 1:
            return [self]
        dense, sparse = self.layouts
        worth_trying = {dense: density > 0.03, sparse: density < 0.35}
        return [
            replace(self, name=f"{self.name} ({layout})", layouts=(layout,))
            for layout in self.layouts
            if worth_trying[layout]
        ]

    def prepare(self, problem: Problem) -> Fit:
        """Do all that is outside the clock: lay out the data, and compile."""
        if self.has_jit:
            tiny = Synthetic(problem.case.loss, rows=200, cols=60, seed=0).make()
            self.setup(replace(problem, data=tiny.stored_as(self.layouts[0])))(1e-6)
        return self.setup(replace(problem, data=problem.data.stored_as(self.layouts[0])))


def is_single(problem: Problem, *losses: str) -> bool:
    """Whether this is one elastic-net fit with one of the losses."""
    case = problem.case
    return case.loss in losses and not case.group and not case.path_ratio


def strength_and_mix(problem: Problem) -> tuple[float, float]:
    """Write h as strength (mix |w|_1 + (1 - mix)/2 |w|^2), with a group norm in place of L1."""
    sparsity = problem.case.l1 + problem.case.group
    return sparsity + problem.case.l2, sparsity / (sparsity + problem.case.l2)


def approach(problem: Problem, steps: int) -> Array:
    """Return the scales for a path solver, which may reach one fit sooner in several steps."""
    if steps == 1:
        return problem.scales
    return np.geomspace(problem.largest_scale(), 1, steps)


def estimator_answer(problem: Problem, model: object) -> Answer:
    """Unpack a fitted model in scikit-learn's style."""
    return lambda: problem.pack(vars(model)["coef_"], vars(model)["intercept_"])
