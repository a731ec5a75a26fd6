"""Prints reference_optima.hpp: the optima that CVXPY and Clarabel find for reference_test.cpp.

pip install cvxpy clarabel
python tests/losses/loss_reference.py > tests/losses/reference_optima.hpp
"""

import math
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROWS, COLS, CLASSES = 60, 6, 3
PARAMETERS = {"tweedie": 1.3, "negative_binomial": 0.6, "huber": 0.7}
LOSSES = ["logistic", "squared", "poisson", "gamma", *PARAMETERS, "squared_hinge", "multinomial"]
LOSSES += ["binomial", "cox", "multiresponse"]
SETTINGS = ["ridge", "weighted_net", "group", "standardised", "total_variation", "slope"]
EVENTS, STRATA = np.arange(ROWS) % 4 != 1, np.arange(ROWS) % 3 == 0


def split_mix(state: int) -> Iterator[float]:
    """Numbers in (0, 1), as in support/draws.hpp."""
    while True:
        bits = state = (state + 0x9E3779B97F4A7C15) % 2**64
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        yield (((bits ^ bits >> 31) >> 12) + 0.5) / 2**52


def target(loss: str, signal: float) -> float:
    if loss in ("logistic", "squared_hinge"):
        return float(signal > 0)
    if loss == "multinomial":
        return float((signal > -0.5) + (signal > 0.5))
    if loss in ("squared", "huber", "multiresponse"):
        return signal
    if loss == "binomial":
        return min(max(math.floor(signal + 2.5) / 4, 0), 1)
    if loss == "cox":
        return math.floor(6 * math.exp(-signal / 2))
    return math.exp(signal) if loss == "gamma" else math.floor(math.exp(signal))


def sample(loss: str, outputs: int) -> tuple[Array, Array, Array, Array]:
    """The matrix, targets, weights and offsets of sample_model() in model.hpp."""
    draws = split_mix(1)
    matrix, targets, weights, offsets = [], [], [], []
    for i in range(ROWS):
        row = [(1 + j % 3) * (2 * next(draws) - 0.75) for j in range(COLS)]
        matrix.append(row)
        targets.append(target(loss, row[0] - row[1] / 2 + 3 * next(draws) - 1.5))
        weights.append(next(draws) * (i % 7 != 0))
        for k in range(outputs):
            offsets.append(next(draws) - 0.5)
            if loss == "multiresponse" and k > 0:
                targets.append(row[k - 1] + next(draws))
    return np.array(matrix), np.array(targets), np.array(weights), np.reshape(offsets, (ROWS, -1))


def cox_loss(z: Any, times: Array, weights: Array) -> Any:
    """The negative log partial likelihood, by Efron's rule."""
    total, counted = -(weights * EVENTS) @ z, weights > 0
    for stratum, time in sorted(set(zip(STRATA, times, strict=True))):
        at_risk = counted & (stratum == STRATA) & (times >= time)
        tied = at_risk & (times == time) & EVENTS
        for k in range(tied.sum()):
            shares = (weights * (1 - tied * k / tied.sum()))[at_risk]
            total += weights[tied].mean() * cp.log_sum_exp(z[at_risk] + np.log(shares))
    return total


def row_losses(loss: str, margins: Any, y: Array) -> Any:
    z, p = margins[:, 0], PARAMETERS.get(loss, 0)
    times = cp.multiply
    formulas = {
        "logistic": lambda: cp.logistic(times(1 - 2 * y, z)),
        "binomial": lambda: cp.logistic(z) - times(y, z),
        "multiresponse": lambda: cp.sum(cp.square(margins - y.reshape(ROWS, -1)), axis=1) / 2,
        "squared": lambda: cp.square(z - y) / 2,
        "poisson": lambda: cp.exp(z) - times(y, z),
        "gamma": lambda: times(y, cp.exp(-z)) + z,
        "tweedie": lambda: cp.exp((2 - p) * z) / (2 - p) + times(y / (p - 1), cp.exp((1 - p) * z)),
        "negative_binomial": lambda: times(y + 1 / p, cp.logistic(z + math.log(p))) - times(y, z),
        "huber": lambda: cp.huber(z - y, p) / 2,
        "squared_hinge": lambda: cp.square(cp.pos(1 - times(2 * y - 1, z))),
        "multinomial": lambda: cp.log_sum_exp(margins, axis=1) - margins[range(ROWS), np.int_(y)],
    }
    return formulas[loss]()


def penalty(setting: str, w: Any, deviations: Array) -> Any:
    if setting == "group":
        return 0.04 * sum(cp.norm(w[g::COLS]) for g in range(COLS)) + 0.01 * cp.norm(w[:2], 1)
    if setting == "total_variation":
        return 0.03 * cp.norm1(cp.diff(w))
    if setting in ("standardised", "slope"):
        w = cp.multiply(deviations, w)
    if setting == "slope":
        steps = -np.diff(0.1 / np.arange(1, w.size + 1), append=0)
        return sum(step * cp.sum_largest(cp.abs(w), k + 1) for k, step in enumerate(steps))
    return (0.03 * cp.norm1(w) if setting != "ridge" else 0) + 0.02 / 2 * cp.sum_squares(w)


def optimum(loss: str, setting: str) -> float:
    outputs = CLASSES if loss.startswith("multi") else 1
    matrix, y, weights, offsets = sample(loss, outputs)
    if setting == "ridge":
        weights, offsets = np.ones(ROWS), 0 * offsets
    total = weights.sum()
    weights /= total
    w = cp.Variable(outputs * COLS)
    margins = matrix @ cp.reshape(w, (COLS, outputs), order="F") + offsets
    if setting != "group" and loss != "cox":
        margins += np.ones((ROWS, 1)) @ cp.Variable((1, outputs))
    deviations = np.sqrt(weights @ np.square(matrix - weights @ matrix))
    if loss == "cox":
        cost = cox_loss(margins[:, 0], y, total * weights) / total
    else:
        cost = weights @ row_losses(loss, margins, y)
    problem = cp.Problem(cp.Minimize(cost + penalty(setting, w, np.tile(deviations, outputs))))
    problem.solve(
        cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9, max_step_fraction=0.9
    )
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"{loss}, {setting}: {problem.status}")
    return float(problem.value)


def main() -> None:
    print("// Written by loss_reference.py.\n#pragma once\n\n#include <array>\n")
    print("struct LossOptimum {")
    print("  const char* loss;\n  const char* setting;\n  double value;\n};\n")
    print("inline constexpr auto kLossOptima = std::to_array<LossOptimum>({")
    for loss in LOSSES:
        for setting in SETTINGS:
            print(f'    {{"{loss}", "{setting}", {optimum(loss, setting):.10e}}},')
    print("});")


if __name__ == "__main__":
    main()
