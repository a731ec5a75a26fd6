"""One-hot encodes the categorical columns of a pandas table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import check_array

Categories = dict[int, NDArray[Any]]  # the levels of some columns, by position


def find_categories(X: Any) -> Categories:
    if not (hasattr(X, "iloc") and hasattr(X, "columns")):
        return {}
    kinds = enumerate(X.dtypes)
    return {j: np.asarray(kind.categories) for j, kind in kinds if kind.name == "category"}


def encode(X: Any, categories: Categories) -> Any:
    """Replaces each such column by one for each level. An unknown level gives zeros."""
    if not hasattr(X, "iloc"):
        raise TypeError("the model has categorical columns, so X must be a pandas DataFrame")
    rows, parts = len(X), []
    for j, (name, column) in enumerate(X.items()):
        if j not in categories:
            parts.append(sparse.csc_array(check_array(column.to_frame(), input_name="X")))
            continue
        if column.isna().any():
            raise ValueError(f"X has a missing value in the categorical column {name!r}")
        codes = column.astype("category").cat.set_categories(categories[j]).cat.codes.to_numpy()
        (known,) = np.nonzero(codes >= 0)
        entries = np.ones(len(known)), (known, codes[known])
        parts.append(sparse.csc_array(entries, shape=(rows, len(categories[j]))))
    return sparse.hstack(parts, format="csr", dtype=np.float64)


def column_of_feature(columns: int, categories: Categories) -> NDArray[np.intp]:
    widths = [len(categories[j]) if j in categories else 1 for j in range(columns)]
    return np.repeat(np.arange(columns), widths)
