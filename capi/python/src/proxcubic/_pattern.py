"""Sparse Hessians: whole matrices in Python, and the entries of one triangle in the library."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Integers, numeric
from ._matrix import is_sparse

_ASYMMETRY_ALLOWED = 1e-4  # of the largest entry; float32's rounding stays below it


class OutsidePattern(ValueError):
    """A Hessian has an entry that its pattern lacks."""


def _triplets(name: str, matrix: Any, order: int) -> tuple[Integers, Integers, NDArray[Any]]:
    """The stored entries of a sparse matrix, or the non-zero ones of a dense one."""
    if np.shape(matrix) != (order, order):
        raise ValueError(f"{name} has the shape {np.shape(matrix)}; it must have {(order, order)}")
    if is_sparse(matrix):
        summed = matrix.tocsr(copy=True)
        summed.sum_duplicates()
        stored = summed.tocoo()
        return stored.row.astype(np.int64), stored.col.astype(np.int64), numeric(name, stored.data)
    dense = numeric(name, matrix)
    rows, cols = dense.nonzero()
    return rows, cols, dense[rows, cols]


class Pattern:
    """The diagonal and the places of a matrix's entries, folded into the lower triangle."""

    def __init__(self, matrix: Any, order: int) -> None:
        self._order = order
        rows, cols, _ = _triplets("hessian_pattern", matrix, order)
        diagonal = np.arange(order)
        self._keys = np.union1d(self._key(rows, cols), self._key(diagonal, diagonal))
        self.rows, self.cols = np.divmod(self._keys, order)

    def _key(self, rows: Integers, cols: Integers) -> Integers:
        return np.asarray(np.maximum(rows, cols) * self._order + np.minimum(rows, cols))

    def entries(self, hessian: Any) -> Array:
        """Those of a symmetric matrix at `rows` and `cols`."""
        rows, cols, values = _triplets("the result of hessian", hessian, self._order)
        keys = self._key(rows, cols)
        places = np.searchsorted(self._keys, keys)  # in range, as the last key is the greatest
        for k in np.flatnonzero((self._keys[places] != keys) & (values != 0)):
            raise OutsidePattern(f"hessian_pattern lacks the entry ({rows[k]}, {cols[k]})")
        lower, upper = (
            np.bincount(places[side], values[side], len(self._keys)).astype(np.float64)
            for side in (rows >= cols, rows <= cols)
        )
        if np.abs(lower - upper).max() > _ASYMMETRY_ALLOWED * np.abs(lower).max():
            raise ValueError("the result of hessian is not symmetric; return both triangles")
        return lower
