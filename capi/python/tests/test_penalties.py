"""Each penalty against its prox in closed form."""

import numpy as np
import pytest
from numpy.typing import ArrayLike

import proxcubic as pxc

from .support import assert_solves, distance_to

V = np.array([3.0, -4.0, 0.5, 1.0])
LEFT, SINGULAR, RIGHT = np.linalg.svd(V.reshape(2, 2))
LASSO = pxc.CustomPenalty(
    prox=lambda v, step: v - np.clip(v, -step, step), value=lambda x: np.abs(x).sum()
)


@pytest.mark.parametrize(
    ("penalty", "prox"),
    [
        (pxc.ElasticNet(l1=1, l2=1), [1, -1.5, 0, 0]),
        (pxc.ElasticNet(l1=1, factors=[0, 2, 1, 0.5]), [3, -2, 0, 0.5]),
        (pxc.ElasticNet(lower=0), [3, 0, 0.5, 1]),
        (pxc.ElasticNet(lower=-1, upper=[2, 2, 0, np.inf]), [2, -1, 0, 1]),
        (pxc.GroupLasso(1, [0, 0, 1, -1], weights=[2.5, 1]), [1.5, -2, 0, 1]),
        (pxc.GroupLasso(1, [0, 1, 2, 3], l1=1, upper=0.5), [0.5, -2, 0, 0]),
        (pxc.Slope([2, 0.5, 0.25, 0.25]), [2.25, -2.25, 0.25, 0.75]),
        (pxc.TotalVariation(1), [2, -2, 0.25, 0.25]),
        (pxc.NuclearNorm(2, (2, 2)), (LEFT * np.maximum(SINGULAR - 2, 0) @ RIGHT).ravel()),
        (pxc.Simplex(3), [2.5, 0, 0, 0.5]),
        (pxc.L1Ball(3), [1, -2, 0, 0]),
        (pxc.L2Ball(1), V / np.linalg.norm(V)),
        (LASSO, [2, -3, 0, 0]),
        (pxc.CustomPenalty(lambda v, step: v.clip(0, 2)), [2, 0, 0.5, 1]),
    ],
)
def test_the_nearest_point_is_the_prox(penalty: pxc.Penalty, prox: ArrayLike) -> None:
    assert_solves(distance_to(V), penalty, prox)
