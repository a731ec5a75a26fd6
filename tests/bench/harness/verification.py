"""Checks a problem of the catalogue before any solver is measured on it."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import proxcubic as pxc

from .catalogue import Instance

PROBES = 50
PROBED_SHARE = 0.1  # of the coordinates, so that most rows of a sparse Hessian meet none of them


def _check_pattern(instance: Instance, rows: NDArray[np.int64], cols: NDArray[np.int64]) -> None:
    """Multiply by sparse vectors: a product must be zero wherever the pattern does not reach."""
    size, random = instance.dimension, np.random.default_rng(0)
    triangle = sparse.coo_array((np.ones(rows.size), (rows, cols)), (size, size))
    pattern = (triangle + triangle.T).tocsr()
    x = instance.prox(instance.start + random.uniform(-0.01, 0.01, size), 1)
    for _ in range(PROBES):
        v = random.uniform(1, 2, size) * (random.random(size) < PROBED_SHARE)
        missed = np.flatnonzero((instance.hvp(x, v) != 0) & (pattern @ v == 0))
        if missed.size:
            raise RuntimeError(f"the pattern lacks an entry in row {missed[0]}")


def verify(instance: Instance) -> None:
    """Raise an error if the start is infeasible, or a derivative or the pattern is wrong."""
    start = instance.start
    if not np.isfinite(instance.value(start) + instance.penalty(start)):
        raise RuntimeError("F is not finite at the start")
    if instance.pattern:
        _check_pattern(instance, *instance.pattern)
    pxc.check_derivatives(instance.problem(), start, instance.h)
