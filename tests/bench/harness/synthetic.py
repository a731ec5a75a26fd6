"""Seeded data sets, for shapes that the public data lack."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from .data import Array, Data

RESPONSES = 5


@dataclass(frozen=True)
class Synthetic:
    """Targets drawn from a GLM in which a tenth of the columns, in runs of five, matter."""

    loss: str
    rows: int
    cols: int
    seed: int
    correlation: float = 0.5  # dense: between neighbouring columns
    per_row: int = 0  # sparse, with about this many entries a row

    def make(self) -> Data:
        """Draw the data."""
        random = np.random.default_rng(self.seed)
        matrix = self._sparse_matrix(random) if self.per_row else self._dense_matrix(random)
        matters = np.arange(self.cols) % 50 < 5
        if self.loss == "multiresponse":
            z = matrix @ (matters[:, None] * random.standard_normal((self.cols, RESPONSES)))
            return Data(matrix, 1 + z / z.std(axis=0) + random.standard_normal(z.shape) / 2)
        z = matrix @ (matters * random.standard_normal(self.cols))
        z = (z - z.mean()) / z.std()
        if self.loss == "logistic":
            return Data(
                matrix, np.where(random.random(self.rows) < special.expit(3 * z), 1.0, -1.0)
            )
        if self.loss == "cox":  # without ties, which glmnet treats by Breslow's rule
            event, censoring = random.exponential(np.exp(-z)), random.exponential(2, self.rows)
            return Data(matrix, np.minimum(event, censoring), events=1.0 * (event < censoring))
        if self.loss == "poisson":
            offsets = np.log(random.uniform(0.2, 1, self.rows))
            return Data(matrix, random.poisson(np.exp(z / 2 + offsets - 1)).astype(float), offsets)
        return Data(matrix, 1 + z + random.standard_normal(self.rows) / 2)

    def _dense_matrix(self, random: np.random.Generator) -> Array:
        columns = random.standard_normal((self.cols, self.rows))
        for j in range(1, self.cols):
            columns[j] *= np.sqrt(1 - self.correlation**2)
            columns[j] += self.correlation * columns[j - 1]
        return np.ascontiguousarray(columns.T)

    def _sparse_matrix(self, random: np.random.Generator) -> sparse.csr_matrix:
        count = self.rows * self.per_row
        rows = np.repeat(np.arange(self.rows), self.per_row)
        # As with words, a few columns are common and most are rare.
        cols = (self.cols * random.random(count) ** 3).astype(int)
        values = random.exponential(self.per_row**-0.5, count)
        return sparse.csr_matrix((values, (rows, cols)), shape=(self.rows, self.cols))
