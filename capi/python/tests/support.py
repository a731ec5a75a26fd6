"""Problems whose answers are known without the library."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from numpy.typing import ArrayLike, NDArray

import proxcubic as pxc

Array = NDArray[np.float64]

_random = np.random.default_rng(0)
A = _random.normal(size=(60, 5))
Z = A @ [1.0, -0.5, 0.0, 0.0, 0.25] + 0.3
Y = Z + _random.normal(size=60)
LABELS = (Y > 0).astype(int)
CLASSES = np.digitize(Y, [-0.5, 1.0])
COUNTS = _random.poisson(np.exp(Z / 2))
WEIGHTS = _random.integers(1, 4, size=60)
DESIGN = np.column_stack([A, np.ones(60)])


def real_table(name: str) -> Any:
    """One of the tables for which tests/statistics/r_values.R prints R's values."""
    script = Path(__file__).parents[3] / "tests/statistics/tables.R"
    with TemporaryDirectory() as folder:
        subprocess.run(["Rscript", script, folder], check=True)
        return pd.read_csv(Path(folder, f"{name}.csv"))


def least_squares(matrix: Array, targets: Array) -> Array:
    return np.asarray(np.linalg.lstsq(matrix, targets, rcond=None)[0], np.float64)


def distance_to(centre: ArrayLike, **changes: Any) -> pxc.Problem:
    """|x - centre|^2 / 2, whose minimiser with a penalty is that penalty's prox."""
    v = np.asarray(centre)
    functions: dict[str, Any] = {
        "value": lambda x: (x - v) @ (x - v) / 2,
        "gradient": lambda x: x - v,
    }
    return pxc.Problem(len(v), **functions | changes)


def assert_solves(problem: Any, penalty: Any, expected: ArrayLike, **options: Any) -> pxc.Result:
    result = pxc.solve(problem, penalty, tolerance=1e-11, **options)
    assert result.outcome == "converged"
    assert_allclose(result.x, np.asarray(expected), atol=2e-5)
    return result
