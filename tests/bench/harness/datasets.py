"""Reads the public data sets, and keeps them parsed."""

import gzip
import lzma
import os
import pickle
from functools import lru_cache
from pathlib import Path

import numpy as np

from .cache import cache_path, write_whole
from .data import Array, Data
from .midsize_data import READERS
from .packaged import PREFIX, read_packaged
from .synthetic import Synthetic

FASHION = Path("/usr/share/datasets/fashion-mnist")
SPARSE_BELOW = 1 / 3


def data_folder() -> Path:
    """Return the folder of cases.tsv and its LIBSVM files."""
    folder = Path(os.environ.get("PROXCUBIC_DATA", ""))
    if not (folder / "cases.tsv").is_file():
        raise SystemExit("set PROXCUBIC_DATA to the folder that holds cases.tsv and its data sets")
    return folder


@lru_cache(maxsize=1)
def load(source: str | Synthetic) -> Data:
    """Return a data set as proxcubic gets it: CSR if it is sparse, else dense rows."""
    if isinstance(source, Synthetic):
        return source.make()
    if source == "fashion-classes":
        return Data(load("fashion").matrix, _read_fashion("labels-idx1", header=8))
    parsed = cache_path("arrays", f"{source}.pickle")
    if not parsed.exists():
        data = _read(source)
        data = data.stored_as("csr" if data.density < SPARSE_BELOW else "rows")
        write_whole(parsed, lambda path: path.write_bytes(pickle.dumps(vars(data))))
    with parsed.open("rb") as file:
        return Data(**pickle.load(file))


def _read(source: str) -> Data:
    if source in READERS:
        return READERS[source]()
    if source == "fashion":
        return _fashion()
    return read_packaged(source) if source.startswith(PREFIX) else _read_libsvm(source)


def _read_fashion(part: str, header: int) -> Array:
    content = gzip.decompress((FASHION / f"train-{part}-ubyte.gz").read_bytes())
    return np.frombuffer(content, np.uint8, offset=header).astype(float)


def _fashion() -> Data:
    classes = _read_fashion("labels-idx1", header=8)
    pixels = _read_fashion("images-idx3", header=16).reshape(len(classes), -1)
    return Data(pixels / 255, np.where(np.isin(classes, (0, 2, 4, 6)), 1.0, -1.0))


def _read_libsvm(name: str) -> Data:
    from sklearn.datasets import load_svmlight_file  # slow to import, and needed only once

    with lzma.open(data_folder() / f"{name}.svm.xz") as file:
        matrix, targets = load_svmlight_file(file, zero_based=False)
    if len(np.unique(targets)) == 2:
        targets = np.where(targets == targets.max(), 1.0, -1.0)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    exposure = data_folder() / f"{name}.exposure.xz"
    return Data(matrix, targets, np.log(np.loadtxt(exposure)) if exposure.exists() else None)
