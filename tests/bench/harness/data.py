"""A design matrix with its targets, in any layout."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Layout = Literal["rows", "columns", "csr", "csc"]


@dataclass(frozen=True)
class Data:
    """The arrays of a GLM. Logistic targets are -1 and 1; several responses are columns."""

    matrix: Any
    targets: Array
    offsets: Array | None = None
    events: Array | None = None  # for Cox, whose targets are times

    @property
    def is_sparse(self) -> bool:
        """Whether the matrix is compressed."""
        return bool(sparse.issparse(self.matrix))

    @property
    def density(self) -> float:
        """The share of entries that are not zero."""
        rows, cols = self.matrix.shape
        nonzeros = self.matrix.nnz if self.is_sparse else np.count_nonzero(self.matrix)
        return float(nonzeros / (rows * cols))

    @property
    def matrix_bytes(self) -> int:
        """The size of one copy of the matrix."""
        a = self.matrix
        return int(
            a.data.nbytes + a.indices.nbytes + a.indptr.nbytes if self.is_sparse else a.nbytes
        )

    def stored_as(self, layout: Layout) -> "Data":
        """Return the same data in a layout, copied only if need be."""
        if layout in ("csr", "csc"):
            return replace(self, matrix=sparse.csr_matrix(self.matrix).asformat(layout))
        dense = self.matrix.toarray() if self.is_sparse else self.matrix
        return replace(self, matrix=np.asarray(dense, order="C" if layout == "rows" else "F"))
