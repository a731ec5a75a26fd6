"""Iterations of the two adaptive methods on families where acceleration might pay."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from harness.data import Array
from scipy.special import expit, logsumexp, softmax

import proxcubic as pxc

SEEDS = 5


@dataclass(frozen=True)
class Function:
    """f(x) = loss(A x), with the loss's gradient and its Hessian's products.

    With `as_matrix`, the solver gets the Hessian as a matrix, and so takes no L-BFGS steps.
    """

    matrix: Array
    value: Callable[[Array], Any]
    gradient: Callable[[Array], Any]
    product: Callable[[Array, Array], Any]
    l1: float = 0
    as_matrix: bool = False

    def solve(self, method: str) -> pxc.Solver:
        """Minimise from zero."""
        a = self.matrix

        def hessian(x: Array) -> Any:
            return a.T @ np.column_stack([self.product(a @ x, column) for column in a.T])

        f = pxc.Problem(
            a.shape[1],
            value=lambda x: self.value(a @ x),
            gradient=lambda x: a.T @ self.gradient(a @ x),
            hvp=lambda x, v: a.T @ self.product(a @ x, a @ v),
            hessian=hessian if self.as_matrix else None,
        )
        solver = pxc.Solver(method=method, max_iterations=5000)
        solver.solve(f, pxc.ElasticNet(l1=self.l1))
        return solver


def _chain(seed: int) -> Function:
    size = 20 + 5 * seed
    first = np.eye(size + 1)[0]
    return Function(
        np.eye(size + 1, size) - np.eye(size + 1, size, k=-1),
        lambda z: (np.abs(z) ** 3).sum() / 3 - first @ z,
        lambda z: np.abs(z) * z - first,
        lambda z, v: 2 * np.abs(z) * v,
    )


def _soft_maximum(seed: int) -> Function:
    random = np.random.default_rng(seed)
    a, b = 200 * random.normal(size=(100, 20)), 200 * random.normal(size=100)
    return Function(
        a,
        lambda z: logsumexp(z - b),
        lambda z: softmax(z - b),
        lambda z, v: softmax(z - b) * (v - softmax(z - b) @ v),
    )


def _huber(seed: int) -> Function:
    random = np.random.default_rng(seed)
    a, b = 300 * random.normal(size=(100, 20)), 300 * random.normal(size=100)
    return Function(
        a,
        lambda z: np.where(abs(z - b) < 1, (z - b) ** 2 / 2, abs(z - b) - 0.5).sum(),
        lambda z: np.clip(z - b, -1, 1),
        lambda z, v: (abs(z - b) < 1) * v,
    )


def _string(seed: int) -> Function:
    size = 80 + 10 * seed
    links = np.eye(size + 1, size) - np.eye(size + 1, size, k=-1)
    is_link = np.arange(2 * size + 1) <= size
    first = np.eye(2 * size + 1)[0]
    return Function(
        np.vstack([links, np.eye(size)]),
        lambda z: (is_link * (z - first) ** 2).sum() / 2,
        lambda z: is_link * (z - first),
        lambda _, v: 4 * ~is_link * v,
    )


def _logistic(seed: int, product: Callable[[Array, Array], Any]) -> Function:
    a = np.random.default_rng(seed).normal(size=(300, 80))
    a *= np.sign(a[:, :1] + a[:, 1:2] + a[:, 2:3])
    return Function(a, lambda z: np.logaddexp(0, -z).sum(), lambda z: -expit(-z), product, l1=0.3)


def _bound(_: Array, v: Array) -> Array:
    return v / 4


FAMILIES: dict[str, Callable[[int], Function]] = {
    "chain of cubes": _chain,
    "sharp soft maximum": _soft_maximum,
    "Huber, narrow threshold": _huber,
    "separable logistic, L1": lambda seed: _logistic(seed, lambda z, v: expit(z) * expit(-z) * v),
    "the same, with products of the bound A'A / 4": lambda seed: _logistic(seed, _bound),
    "the same, with that bound as a matrix": lambda seed: replace(
        _logistic(seed, _bound), as_matrix=True
    ),
    "chain of squares, with products of the bound 4 I": _string,
}


def rows() -> Iterator[list[str]]:
    """Yield a heading, then the mean iterations and gradients on each family."""
    yield ["family", "ipcnm iterations", "aipcnm iterations", "ipcnm gradients", "aipcnm gradients"]
    for name, make in FAMILIES.items():
        runs = [[make(seed).solve(m) for seed in range(SEEDS)] for m in ("ipcnm", "aipcnm")]
        failed = sum(solver.get("outcome") != "converged" for run in runs for solver in run)
        yield [name + (f" ({failed} not converged)" if failed else "")] + [
            f"{np.mean([solver.get(result) for solver in run]):.0f}"
            for result in ("iterations", "gradient_samples")
            for run in runs
        ]
