"""Prints reference_optima.hpp: the optima that CVXPY and Clarabel find for solve_test.cpp.

pip install cvxpy clarabel
python tests/penalties/reference.py > tests/penalties/reference_optima.hpp
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Terms = tuple[Any, list[Any]]  # a cost and constraints

UNSCALED = [1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3]


@dataclass
class Data:
    name: str
    loss: str
    rows: int
    cols: int
    unscaled: bool
    standardize: bool = False


DATA = [
    Data("tall", "logistic", 80, 12, unscaled=False),
    Data("unscaled", "logistic", 80, 12, unscaled=True),
    Data("wide", "squared", 16, 48, unscaled=False),
    Data("wide_unscaled", "squared", 16, 48, unscaled=True),
    Data("standardised_unscaled", "logistic", 80, 12, unscaled=True, standardize=True),
]


def uniform() -> Iterator[float]:
    """Numbers in [-1, 1) from a linear congruential generator, as in solve_test.cpp."""
    state = 1
    while True:
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        yield (state >> 11) / 2**52 - 1


def generate(data: Data) -> tuple[Array, Array]:
    """Correlated columns at unit scale, and targets from every other run of three of them."""
    draws = uniform()
    matrix = np.zeros((data.rows, data.cols))
    targets = np.zeros(data.rows)
    for i in range(data.rows):
        entry = 0.0
        for j in range(data.cols):
            entry = 0.75 * entry + next(draws)
            matrix[i, j] = entry
            targets[i] += [0.5, 0.0, -0.25, 0.0][j // 3 % 4] * entry
        targets[i] += 0.25 + 2 * next(draws)
    return matrix, np.sign(targets) if data.loss == "logistic" else targets


def penalties(raw: Any, units: Array, radius: float) -> dict[str, Terms]:
    """Bounds hold for the raw coefficients, and all else for those times the units."""
    w = cp.multiply(units, raw)
    cols = len(units)
    index = np.arange(cols)
    factors = (index + 1) % 5 / 2
    lower = np.where(index == 4, 0.01, np.where(index % 2 == 0, -0.05, 0.0))
    box = [raw >= lower, raw <= 0.25]
    net = 0.01 * factors @ cp.abs(w) + 0.05 / 2 * factors @ cp.square(w)
    runs = sum(np.sqrt(3) * cp.norm(w[index // 3 == g]) for g in range(cols // 3))
    scattered = sum((g + 1) * cp.norm(w[index % 4 == g]) for g in range(3))
    return {
        "elastic_net": (net, box),
        "group": (0.03 * runs, []),
        "sparse_group": (0.02 * runs + 0.01 * cp.norm1(w), []),
        "bounded_group": (0.02 * scattered + net, box),
        "total_variation": (0.05 * cp.norm1(cp.diff(w)), []),
        "nuclear_norm": (0.08 * cp.normNuc(cp.reshape(w, (3, cols // 3), order="C")), []),
        "simplex": (0, [w >= 0, cp.sum(w) == 2]),
        "l1_ball": (0, [cp.norm1(w) <= radius]),
        "l2_ball": (0, [cp.norm(w) <= radius / 2]),
        "custom": (0.05 * cp.norm(w), []),
    }


def optima(data: Data) -> Iterator[tuple[str, float]]:
    matrix, targets = generate(data)
    scales = np.resize(UNSCALED if data.unscaled else [1.0], data.cols)
    # Half of each scale goes into the variable, which keeps the cone programme well conditioned.
    balanced = cp.Variable(data.cols)
    z = (matrix * np.sqrt(scales)) @ balanced + cp.Variable()
    if data.loss == "logistic":
        loss = cp.sum(cp.logistic(-cp.multiply(targets, z))) / data.rows
    else:
        loss = cp.sum_squares(z - targets) / (2 * data.rows)
    w = cp.multiply(balanced, 1 / np.sqrt(scales))
    units = matrix.std(axis=0) * scales if data.standardize else np.ones(data.cols)
    for name, (cost, constraints) in penalties(w, units, 0.01 if data.unscaled else 1.0).items():
        if data.standardize and name in ("nuclear_norm", "custom"):
            continue
        problem = cp.Problem(cp.Minimize(loss + cost), constraints)
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-13, tol_gap_rel=1e-9, tol_feas=1e-9)
        if problem.status != cp.OPTIMAL:
            raise RuntimeError(f"{data.name}, {name}: {problem.status}")
        yield name, problem.value


def main() -> None:
    print("// Written by reference.py.\n#pragma once\n\n#include <array>\n")
    print("struct ReferenceOptimum {")
    print("  const char* data;\n  const char* penalty;\n  double objective;\n};\n")
    print("inline constexpr auto kReferenceOptima = std::to_array<ReferenceOptimum>({")
    for data in DATA:
        for name, objective in optima(data):
            print(f'    {{"{data.name}", "{name}", {objective:.10e}}},')
    print("});")


if __name__ == "__main__":
    main()
