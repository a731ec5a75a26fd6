"""Lends NumPy's and SciPy's matrices to the library. Only what it cannot read is converted."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _header as c
from ._arrays import aligned, numeric
from ._scope import Handle, Scope

_VALUE_TYPES = {np.dtype(np.float64): c.PXC_FLOAT64, np.dtype(np.float32): c.PXC_FLOAT32}
_INDEX_TYPES = {np.dtype(np.int64): c.PXC_INT64, np.dtype(np.int32): c.PXC_INT32}


def is_sparse(matrix: Any) -> bool:
    """Whether it is SciPy's, without importing SciPy."""
    return hasattr(matrix, "tocsr")


def shape_of(matrix: Any) -> tuple[int, int]:
    if len(shape := np.shape(matrix)) != 2:
        raise ValueError(f"matrix has the shape {shape}; it must have two axes")
    return shape[0], shape[1]


def _readable(values: Any, order: Literal["C", "K"]) -> NDArray[Any]:
    array = numeric("matrix", values)
    dtype = array.dtype if array.dtype in _VALUE_TYPES else np.float64
    return aligned(array, dtype, order)


def _dense(scope: Scope, matrix: Any) -> Handle:
    values = scope.keep(_readable(matrix, "K"))
    strides = [stride // values.itemsize for stride in values.strides]
    arguments = (*shape_of(values), _VALUE_TYPES[values.dtype], values, *strides)
    return scope.create(c.pxc_matrix_destroy, c.pxc_matrix_create_dense, *arguments)


def _compressed(scope: Scope, matrix: Any) -> Handle:
    rows, cols = shape_of(matrix)
    by_rows = matrix.format == "csr"
    narrow = matrix.indptr.dtype == matrix.indices.dtype == np.int32
    index_type = np.dtype(np.int32 if narrow else np.int64)
    starts = scope.keep(aligned(matrix.indptr, index_type))
    indices = scope.keep(aligned(matrix.indices, index_type))
    values = scope.keep(_readable(matrix.data, "C"))
    lines = rows if by_rows else cols
    if len(starts) != lines + 1 or starts[-1] > min(len(indices), len(values)):
        raise ValueError("matrix has an indptr that does not fit its shape, indices and data")
    constructor = c.pxc_matrix_create_csr if by_rows else c.pxc_matrix_create_csc
    arguments = (_VALUE_TYPES[values.dtype], values, _INDEX_TYPES[index_type], starts, indices, 0)
    return scope.create(c.pxc_matrix_destroy, constructor, rows, cols, *arguments)


def lend(scope: Scope, matrix: Any) -> Handle:
    if not is_sparse(matrix):
        return _dense(scope, matrix)
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsr()
    try:
        return _compressed(scope, matrix)
    except ValueError as error:
        # SciPy sums repeated entries, which the library refuses. Unsorted ones need no copy.
        if "repeats" not in str(error):
            raise
    summed = matrix.copy()
    summed.sum_duplicates()
    return _compressed(scope, summed)
