"""Model-predictive control of masses on springs, by warm solves in C and by DAQP."""

import os
import subprocess

import daqp
import numpy as np
from scipy.linalg import expm

from ..data import Array
from ..options import Options
from ..report import Report, Row

SOLVES = 3000
MASSES, INPUTS = 6, 3
HORIZONS = (10, 30)
TIME_STEP = 0.5
COST_OF_INPUTS = 0.1
DISTURBANCE = 0.5  # of each velocity, in each step


def _plant() -> tuple[Array, Array]:
    """Return A and B. Each input pulls two neighbouring masses together."""
    springs = np.eye(MASSES, k=1) + np.eye(MASSES, k=-1) - 2 * np.eye(MASSES)
    rates = np.zeros((2 * MASSES + INPUTS,) * 2)
    rates[:MASSES, MASSES : 2 * MASSES] = np.eye(MASSES)
    rates[MASSES : 2 * MASSES, :MASSES] = springs
    rates[MASSES : 2 * MASSES, 2 * MASSES :] = np.kron(np.eye(INPUTS), [[1], [-1]]) / 2
    step = expm(TIME_STEP * rates)[: 2 * MASSES]
    return step[:, : 2 * MASSES], step[:, 2 * MASSES :]


def _condensed(a: Array, b: Array, horizon: int) -> tuple[Array, Array]:
    """Return the Hessian in the inputs, and the map from the state to the linear term."""
    powers = [np.linalg.matrix_power(a, k) for k in range(horizon + 1)]
    steps = range(horizon)
    response = np.block([[(j <= i) * powers[abs(i - j)] @ b for j in steps] for i in steps])
    hessian = response.T @ response + COST_OF_INPUTS * np.eye(horizon * INPUTS)
    return hessian, response.T @ np.vstack(powers[1:])


def _race(horizon: int) -> Row:
    a, b = _plant()
    hessian, to_linear = _condensed(a, b, horizon)
    size, state, random = len(hessian), np.zeros(2 * MASSES), np.random.default_rng(0)
    linears, answers, seconds = [], [], []
    for _ in range(SOLVES):
        state[MASSES:] += random.uniform(-DISTURBANCE, DISTURBANCE, MASSES)
        linears.append(to_linear @ state)
        bound = np.ones(size)
        x, _, _, info = daqp.solve(hessian, linears[-1], np.zeros((0, size)), bound, -bound)
        answers.append(x.copy())
        seconds.append(info["setup_time"] + info["solve_time"])
        state = a @ state + b @ x[:INPUTS]

    given = np.r_[size, INPUTS, hessian.ravel(), np.ravel(linears)].tobytes()
    program = os.environ["PROXCUBIC_CONTROL"]
    output = subprocess.run([program], input=given, stdout=subprocess.PIPE, check=True).stdout
    ours = np.frombuffer(output).reshape(SOLVES, -1)

    def objectives(x: Array) -> Array:
        return np.asarray(((x @ hessian / 2 + linears) * x).sum(1))

    least = objectives(np.array(answers))
    return {
        "variables": size,
        "at a bound": float(np.mean(np.abs(answers) > 1 - 1e-9)),
        "proxcubic": 1e6 * np.median(ours[:, 0]),
        "DAQP": 1e6 * np.median(seconds),
        "ratio": np.median(ours[:, 0]) / np.median(seconds),
        "allocations after the first": int(ours[1:, 1].sum()),
        "converged": f"{ours[:, 2].sum():.0f} of {SOLVES}",
        "worst error": f"{np.max((objectives(ours[:, 3:]) - least) / np.abs(least)):.0e}",
    }


def run(_: Options, report: Report) -> None:
    """Race at each horizon."""
    report.note(
        "The times are medians, in microseconds. DAQP's is its set-up and its solve, by its own "
        "clock. The error is that of F, relative to DAQP's."
    )
    for horizon in HORIZONS:
        report.row("Warm solves", _race(horizon))
